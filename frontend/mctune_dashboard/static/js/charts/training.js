import { count, percent, span } from "../lib/format.js";
import { guide, line, shareAxis, strokes } from "./marks.js";

/**
 * @param {Round[]} rounds
 * @param {keyof Losses} measure
 * @param {Axis} yaxis
 * @returns {(colours: Palette) => Plot}
 */
export const learningPlot = (rounds, measure, yaxis) => (colours) => {
  const samples = rounds.map((round) => round.samples);
  return {
    data: [
      line(
        "Held out",
        samples,
        rounds.map((round) => round.held_out[measure]),
        { color: colours.blue },
      ),
      line(
        "Training",
        samples,
        rounds.map((round) => round.training[measure]),
        { color: colours.orange, dash: "dot" },
      ),
    ],
    layout: {
      hovermode: "x",
      xaxis: { title: "Samples", tickformat: "~s", rangemode: "tozero" },
      yaxis: { hoverformat: ".3f", ...yaxis },
    },
  };
};

/**
 * @param {Strength[]} strengths
 * @returns {(colours: Palette) => Plot}
 */
export const strengthPlot = (strengths) => (colours) => {
  const intervals = strengths.map(({ round, summary }) => ({
    x: [round, round],
    y: [summary.win_rate_low, summary.win_rate_high],
  }));
  const points = {
    x: strengths.map(({ round }) => round),
    y: strengths.map(({ summary }) => summary.win_rate),
    text: strengths.map(
      ({ round, against, summary: { win_rate, games, win_rate_low, win_rate_high } }) =>
        `Round ${round} against ${against}: ${percent(win_rate)} over ${count(games)} games\n${span(win_rate_low, win_rate_high)}`,
    ),
    hoverinfo: "text",
    mode: "markers",
    marker: { color: colours.blue, size: 8 },
  };
  return {
    data: [strokes(intervals, { color: colours.blue, width: 2 }), points],
    layout: {
      showlegend: false,
      xaxis: { title: "Round", tickvals: points.x },
      yaxis: { ...shareAxis("Win rate"), range: [-0.03, 1.03] },
      shapes: [guide("y", 0.5, colours.muted)],
    },
  };
};
