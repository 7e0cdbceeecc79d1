"""Push-to-talk that fails safe.

The rule: once we may have asked for key-down, we keep asking for release until the rig confirms it.
A modem can be killed or suspended, so a process of its own keeps that rule: the *guard*.

| file | runs in | job |
|---|---|---|
| `ptt.py` | the modem | the settings, the states, and keying by VOX |
| `guarded.py` | the modem | keying through a guard, with no call that waits for the rig |
| `guard.py`, `rigctl.py` | the guard | the rule, and rigctld's protocol |

The guard imports only those two and the standard library, so it starts at once and stays small.
"""
