"""Many more seeded instances against brute force than the tests have time for: long_run.py [COUNT [FIRST_SEED]]."""

import logging
import sys
import traceback

import large_questions
from questions import Careless, TreeAlone, ask, check

METHODS = ("exact", TreeAlone, Careless, TreeAlone, "exact", "exhaustive", TreeAlone)


def check_seed(seed):
    if seed % 11 == 0:
        large_questions.check_seed(seed // 11)
    question = ask(seed, ("nearest", "free")[seed % 2], limited=seed % 5 < 2)
    method = METHODS[seed % len(METHODS)]
    check(question, method, proves=method in ("exact", TreeAlone))


if __name__ == "__main__":
    logging.disable(logging.INFO)
    count, first = (*map(int, sys.argv[1:]), *(100_000, 0)[len(sys.argv) - 1 :])
    failed = []
    for seed in range(first, first + count):
        if seed % 10_000 == 0:
            print(f"at seed {seed:,}", flush=True)
        try:
            check_seed(seed)
        except Exception:
            failed.append(seed)
            print(f"seed {seed}: {traceback.format_exc(limit=-1)}", flush=True)
    print(f"{count - len(failed)} passed, {len(failed)} failed")
    sys.exit(bool(failed))
