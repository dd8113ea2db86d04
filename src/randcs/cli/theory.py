"""`randcs theory`: the paper's lemmas and theorems, checked by simulation."""

import argparse

from randcs.core.values import whole_number


def main(argv: list[str]) -> int:
    """Run the command with the words in `argv`, and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="randcs theory", description="Print what the paper states beside what is measured."
    )
    parser.add_argument("--trials", type=int, default=20, help="per theorem (default: 20)")
    parser.add_argument("--seed", type=int, default=0, help="(default: 0)")
    args = parser.parse_args(argv)
    trials = whole_number("--trials", args.trials)
    seed = whole_number("--seed", args.seed, 0)

    from randcs.cli.printing import print_table
    from randcs.report.paper.theory import SETUP, check_lemmas, check_theorems

    print(SETUP, flush=True)
    checks = [*check_lemmas(seed), *check_theorems(seed, trials)]
    lines = []
    for check in checks:
        disagreement = "no: erratum" if check.erratum else "NO"
        verdict = "yes" if check.agrees else disagreement
        lines.append((check.statement, check.stated, f"{check.measured:.4f}", verdict))
    print_table("The paper's theory", ["Statement", "Stated", "Measured", "Agrees"], lines, left=1)
    print(
        "\nTwo errata. Lemma 1(ii): the covariance is z_i·z_j/k, not 0; no later proof uses it.\n"
        "Algorithm 2 as printed zeroes every negative coordinate; it should compare |ẑ_i|."
    )
    return 0 if all(check.agrees or check.erratum for check in checks) else 1
