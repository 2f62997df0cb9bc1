"""The winners of our own studies, which docs/results.md reports. Each name is short for a whole player."""

#: Tuned with the net go9 at 64 simulations. No plug-in may have one of these names.
FIRST_WINNERS = {
    "softmax-joint": "softmax:-1.458,-2.083,-2.253,-0.328,-1.924,-5.6,"
    "horizon=64,spacing=log,c=0.1514,fpu=0,bias=0.3858",
    "softmax-tuned": "softmax:-0.48,-3.426,0.31,-3.082,-1.772,0.054,horizon=64",
    "monotone-tuned": "monotone:-5.641,0.358,-5.641,-5.641,0.358,0.358,horizon=64",
    "standard-tuned": "standard:c=0.1894,fpu=0",
    "katago-tuned": "katago:2,c=0.1395,fpu=0,bias=0.327",
}
#: The later ones were tuned with go9-int, for 64, 200 and 800 simulations at once.
TUNED_PLAYERS = FIRST_WINNERS | {
    "best": "katago:0.558,final=lcb,c=0.4011,fpu=0.1766,bias=0.2054,"
    "c_base=591.3,temperature=2.189,stdevs=2.88",
    "best-standard": "standard:final=lcb,c=0.4283,fpu=0.1665,bias=0.1892,"
    "c_base=2359.3,temperature=1.721,stdevs=3.891",
}
