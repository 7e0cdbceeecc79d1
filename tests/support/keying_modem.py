"""A modem without audio, for the guard's tests. It keys for the seconds on each line of its input.

It prints "ready", and then a line for each keying: "sent", or else why not.
"""

import sys
import time

from gnuradio.ncofdmim.keying.guarded import GuardedPtt
from gnuradio.ncofdmim.keying.ptt import Keying, State, parse_address


def transmit(ptt, seconds):
    while ptt.state is not State.READY:
        time.sleep(0.01)
    ptt.key()
    until = None
    while ptt.state in (State.KEYING, State.KEYED):
        if ptt.state is State.KEYED and until is None:
            until = time.monotonic() + seconds
        if until and time.monotonic() > until:
            ptt.release()
        else:
            ptt.hold()
        time.sleep(0.01)
    return ptt.failure or "sent"


if __name__ == "__main__":
    limit, linger = map(float, sys.argv[1:3])
    keying = Keying(parse_address("127.0.0.1"), *sys.argv[3:], limit=limit)
    guarded = GuardedPtt(keying, linger)
    print("ready", flush=True)
    for line in sys.stdin:
        print(transmit(guarded, float(line)), flush=True)
    guarded.close()
