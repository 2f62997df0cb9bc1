"""What a match's games show besides its score."""

from pydantic import BaseModel, Field


class Tally(BaseModel):
    """Over the counted pairs, except for `void`. Points are 1 for a win and ½ for a draw."""

    points_as_black: float = Field(0, description="The first player's, who has Black once in each pair.")
    points_as_white: float = 0
    split_pairs: int = Field(0, description="Pairs in which one colour won both games.")
    void: int = Field(0, description="Attempts at a pair that an outside engine spoilt. They were replayed.")
    capped: int = Field(0, description="Games scored as they stood at the move limit.")
    adjudicated: int = 0
    resigned: int = 0
    forfeited: int = Field(0, description="Games lost by an illegal move.")
    audited: int = Field(0, description="Games played to the end although they could have been adjudicated.")
    misjudged: int = Field(0, description="Audited games in which adjudication would have been wrong.")
    repeated_openings: int = Field(0, description="Pairs whose opening an earlier pair had.")
    moves: int = 0
    unreplayable: int = Field(0, description="Pairs played on a GPU or with an outside engine.")
