"""What a release is asked to play when it is recorded. Add each new rule, key and kind of experiment here.

The tests do not read this file, but each recording's own experiment files.
"""

RULES = [
    "standard:c=0.6",
    "monotone:0,-1,1",
    "softmax:0.4,-2,-1",
    "erwa:0.1",
    "gax",
    "gay",
    "gbx",
    "gby",
    "maxmcts:0.5",
    "coulom:0.05,0.1",
    "power:3",
    "katago:1",
    "spread:0,-1,trust=2",
]
KEYS = [
    "standard:c=1.2",
    "standard:fpu=0.4",
    "standard:sims=10",
    "standard:select=ucb1",
    "standard:bias=0.5",
    "standard:rollout=0.5",
    "softmax:1,-2,1,horizon=8",
    "softmax:-3,-6,-3,horizon=800,scale=true",
    "gay:horizon=800,scale=true",
    "monotone:1,-2,1,spacing=log",
    "softmax:0,-1,own=false",
    "coulom:0.05,0.1,own=false",
    "power:3,own=false",
    "katago:1,bias=0.4",
]
NAMED_PLAYERS = [
    "monotone-1",
    "monotone-2",
    "softmax-1",
    "softmax-2",
    "softmax-joint",
    "softmax-tuned",
    "monotone-tuned",
    "standard-tuned",
    "katago-tuned",
    "best",
    "best-standard",
]

#: Options of `mctune net train` for the user's net, `mine`.
USERS_NET = "--size 5 --blocks 1 --filters 8 --samples 6000 --rounds 3 --sims 8 --batch 32 --test-games 0"

_PLAYOUTS = "standard:rollout=1"
_SMALL = {"size": 5, "sims": 8}
_WITH_NET = _SMALL | {"net": "mine"}
_TINY_NET = {"size": 5, "blocks": 1, "filters": 4, "batch": 16, "samples": 480, "test_games": 2}
_STUDY = {"kind": "study", "family": "softmax", "knots": 2, "games_per_trial": 4, "confirmation_games": 8}


def _with_playouts(player):
    return f"{player}{',' if ':' in player else ':'}rollout=1"


def _pair_each(players, **fields):
    return {"kind": "tournament", "challengers": players, "games": 2, "sims": 24} | fields


#: Experiments whose every move is kept.
GOLDEN = {
    "rules": _pair_each(RULES),
    "keys": _pair_each(KEYS),
    "named-players": _pair_each(NAMED_PLAYERS),
    "playouts": _pair_each(
        [_with_playouts(player) for player in RULES + KEYS if "rollout" not in player],
        field=[_PLAYOUTS],
        size=5,
        sims=60,
    ),
    "defaults": {"kind": "match", "player": "softmax-2", "games": 2},
    # Twenty pairs include one that is played to the end, and a whole komi allows draws.
    "users-net": {"kind": "match", "player": "gby", "games": 40, "komi": 3, "opening_moves": 3} | _WITH_NET,
    "net-key": {"kind": "match", "player": "gax:net=mine", "opponent": _PLAYOUTS, "games": 2} | _SMALL,
    "own-openings": {
        "kind": "match",
        "player": "power:2",
        "games": 4,
        "sims": 8,
        "openings": ["E5 C3", {"black": "C3 G7", "first": "W", "moves": "E5"}],
    },
    "19x19": {"kind": "match", "player": "softmax-2", "games": 2, "size": 19, "sims": 2},
}

#: Commands that play with no server, and what they read from standard input.
COMMANDS = {
    "match": ("match gby:rollout=1 standard:rollout=1 --size 5 --sims 16 --games 20 --seed 3 --json", ""),
    "analyze": ("analyze standard:rollout=1 --size 5 --moves C3 --sims 200 --seed 3 --json", ""),
    "gtp": ("gtp standard:rollout=1 --size 5 --sims 40 --seed 3", "genmove b\ngenmove w\n" * 4),
}

#: The experiments of the data folder.
FINISHED = {
    "match": {
        "kind": "match",
        "name": "Zoë's 囲碁 match",
        "notes": '=1+1, "quoted"\nand a second line',
        "priority": 3,
        "player": "softmax-2",
        "games": 8,
        "openings": "../games.sgf",
    }
    | _WITH_NET,
    "sprt": {
        "kind": "match",
        "player": "standard:rollout=1,sims=40",
        "opponent": _PLAYOUTS,
        "games": 400,
        "sprt": {"elo0": 0, "elo1": 100},
    }
    | _SMALL,
    "study": _STUDY
    | {"also_tune": ["c"], "trials": 6, "tune_opponent": True, "opponent_games": 8}
    | _WITH_NET,
    "tournament": {"kind": "tournament", "players": ["standard", "gby", "power:2"], "games": 4} | _WITH_NET,
    "self-play": {"kind": "training", "net_name": "zero", "rounds": 2, "games_per_round": 4, "sims": 4}
    | _TINY_NET,
    "records": {"kind": "training", "net_name": "taught", "rounds": 2, "sgf": "../games.sgf"} | _TINY_NET,
}
PAUSED = {
    # Its players need only arithmetic that IEEE 754 fixes, so it ends in the same way on every CPU.
    "paused-match": {"kind": "match", "player": "gby:rollout=1", "opponent": _PLAYOUTS, "games": 160}
    | {"size": 5, "sims": 48},
    "paused-study": _STUDY | {"trials": 8} | _WITH_NET,
    "paused-training": FINISHED["self-play"] | {"net_name": "late", "rounds": 5, "seed": 2},
}
ARCHIVED = ["study", "sprt", "self-play", "paused-match"]
