"""Write the two made-up samples in notebooks/data.

help_desk.csv is one long run of one server, who starts the day 90 minutes behind.
Calls arrive at rate 0.7 a minute and take 1 minute on average, both exponentially, so the
steady-state mean wait is 0.7/(1 − 0.7) = 2.33 minutes.

clinic.csv has a row for each patient on 30 days under each of three plans. The clinic opens empty
and admits patients for 480 minutes, one every 6 on average. A visit takes 10 minutes on average,
or 9 with a nurse's help; all times are exponential. Each plan sees the same days.
"""

from pathlib import Path

import numpy as np

CALLS = 5000
BACKLOG = 90.0
DAYS, OPEN_FOR = 30, 480
PLANS = {"two doctors": (2, 10), "two and a nurse": (2, 9), "three doctors": (3, 10)}


def sample_text() -> str:
    rng = np.random.default_rng(1)
    lines, wait = ["call,wait,service"], BACKLOG
    for call in range(1, CALLS + 1):
        service = rng.exponential(1.0)
        lines.append(f"{call},{wait:.3f},{service:.3f}")
        wait = max(0.0, wait + service - rng.exponential(1 / 0.7))
    return "\n".join(lines) + "\n"


def clinic_text() -> str:
    lines = ["plan,day,arrival,wait"]
    for plan, (doctors, mean_visit) in PLANS.items():
        rng = np.random.default_rng(1)
        for day in range(1, DAYS + 1):
            free, arrival = [0.0] * doctors, rng.exponential(6)
            while arrival <= OPEN_FOR:
                begins = max(arrival, min(free))
                free[free.index(min(free))] = begins + rng.exponential(mean_visit)
                lines.append(f"{plan},{day},{arrival:.2f},{begins - arrival:.2f}")
                arrival += rng.exponential(6)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    folder = Path(__file__).resolve().parent.parent / "notebooks" / "data"
    for name, text in {"help_desk.csv": sample_text(), "clinic.csv": clinic_text()}.items():
        (folder / name).write_text(text, "utf-8", newline="\n")
