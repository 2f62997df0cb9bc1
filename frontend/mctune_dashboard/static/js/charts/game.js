import { guide, line, shareAxis } from "./marks.js";

/**
 * What each side thought of Black's chances as it moved. A player keeps its colour in both games.
 * @param {GameView} game
 * @param {string} playerColour "B" or "W"
 * @param {number} shown how many moves are on the board
 * @returns {(colours: Palette) => Plot}
 */
export const valuesPlot =
  ({ moves }, playerColour, shown) =>
  (colours) => {
    const numbered = moves.map((move, index) => ({ ...move, number: index + 1 }));
    const data = ["Player", "Opponent"].map((name, side) => {
      const own = numbered.filter(
        (move) => move.value != null && (move.colour === playerColour) === (side === 0),
      );
      const style = side ? { color: colours.orange, dash: "dot" } : { color: colours.blue };
      return line(
        name,
        own.map((move) => move.number),
        own.map((move) => move.value),
        style,
      );
    });
    return {
      data,
      layout: {
        hovermode: "x",
        xaxis: { title: "Move", range: [0, moves.length] },
        yaxis: { ...shareAxis("Black's chance"), range: [-0.02, 1.02], dtick: 0.25 },
        shapes: [guide("x", shown, colours.muted)],
      },
    };
  };
