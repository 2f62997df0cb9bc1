"""What an integer net must do on any machine. It needs no test tools, so it also runs under an emulator:

python -m tests.engine.net.everywhere
"""

import hashlib
import platform

from mctune.games.go.game import GoGame
from mctune.games.variant import Variant
from mctune.matches.pairs import play_pairs
from mctune.matches.resolve import resolve_match
from mctune.net.cpu.target import TARGET
from mctune.search.context import SearchContext
from mctune.search.lockstep import Request
from mctune.specs.games import Conditions
from tests.engine.net.integer_reference import check_kernel

#: Between them they use every exponential, logarithm and power of the search.
MATCHES = [
    ("softmax:-1,0.5,-2,spacing=log,bias=0.4", "monotone-2", "go9-int", 9, 48),
    ("katago:0.7,select=ucb1,c=0.1", "power:3.5,rollout=0.2", "go9-int", 9, 48),
    ("softmax-2", "monotone-1", "go19-int", 19, 2),
]
#: Stored results rest on these games. They may change only with ENGINE_VERSION.
DIGEST = "684dd93909773ee4"


def digest(matches=MATCHES, device="cpu"):
    """Of whole games, and of every bit of every value in a tree."""
    found, context = hashlib.sha256(), SearchContext(device=device, cache_mb=4)
    for player, opponent, net, size, sims in matches:
        match = resolve_match(player, opponent, Conditions(net=net, size=size, sims=sims, seed=7))
        for pair in sorted(
            play_pairs(match, range(2 if size == 9 else 1), context), key=lambda pair: pair.number
        ):
            found.update(repr([(game.moves, game.values) for game in pair.games]).encode())
        lockstep = context.lockstep([match.player, match.opponent], Variant(size=size))
        for searcher in range(2):
            outcome = lockstep.search(Request(GoGame(size), searcher))
            found.update(repr([outcome.value, outcome.children()[["value", "prior"]].tolist()]).encode())
    return found.hexdigest()[:16]


if __name__ == "__main__":
    check_kernel()
    print(f"On {platform.machine()}, with {TARGET}, the kernel equals direct convolutions.", flush=True)
    assert (played := digest()) == DIGEST, f"the games' digest is {played}"
    print("The games and values are the recorded ones.")
