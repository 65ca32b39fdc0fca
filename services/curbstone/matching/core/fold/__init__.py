"""Rebuilds an engine from its stored events, without running any command.

Replaying the commands is exact, but only under the rules that first ran them. Events are facts that no later rule
changes, so folding them works under any release. Nothing here decides anything: it only follows what the events say.
No event records a setter or a wheel's place, so those start afresh.
"""
