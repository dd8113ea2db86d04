"""What a figure of `random_studies` should show, by plain pandas and the manual's rules alone."""

import itertools
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from random_studies import DEFAULTS, K, N
from scipy import stats

PROBLEM = ["matrix", "fixed_matrix", "s", "gain", "tau"]
POINT = ["method", "max_iter", *PROBLEM]
WIDENING = 1.2
TUNED = -1  # in place of a max_iter
METHODS = {"HTP": "htp", "SP": "sp", "Oracle": "oracle", "shaky": "shaky", "net": "net"}


def stored_rows():
    """Every row in the files, replaced or not, oldest first."""
    rows = pd.read_parquet("out/trials").sort_values("finished", ignore_index=True)
    for name, default in DEFAULTS.items():
        rows[name] = _item(rows["parameters"], name).fillna(default)
    rows["max_iter"] = _item(rows["settings"], "max_iter").fillna(0)
    rows["err"] = _item(rows["measures"], "err")
    rows["failed"] = rows["status"] != "ok"
    rows["unconverged"] = rows["converged"].isin([False])
    rows["relative_error"] = rows["relative_error"].where(~rows["failed"], 1.0)
    return rows


def _item(texts, name):
    items = [json.loads(text).get(name) if isinstance(text, str) else None for text in texts]
    return pd.Series(items, texts.index, dtype=float)


class Expected:
    """The `trials` behind a `figure`, whose file has the measure `target` at this `scale`."""

    def __init__(self, rows, figure, target, scale, decibels):
        self.figure = figure
        self.y = figure["y"]
        self.in_decibels = self.y == "nmse_db" or (self.y == "err" and decibels)
        self.is_rate = self.y == "success" or (self.y == "err" and target == "close")
        self.is_timed = self.y in ("seconds", "speedup")
        self.is_median = self.is_timed or "average" in figure
        self.follows_solves = "kind" in figure
        rows = self._scored(rows, target, scale)
        if (self.y, target) != ("err", "shifted"):
            rows = rows.assign(tau=0)
        for s in figure.get("where", {}).values():
            rows = rows[rows["s"] == (s if s >= 1 else round(s * K))]
        rows = rows[rows["method"].isin(figure.get("methods", METHODS.values()))]
        rows = self._one_twin(rows).assign(close_call=False, tuned_to=np.nan)
        if self.y == "speedup":
            rows = _over_sp(rows)
        self.left_out = set()
        self.trials = self._tuned(rows) if "tune" in figure else rows

    def _scored(self, rows, target, scale):
        error = rows["relative_error"]
        if self.y == "err":
            rule = {"error": scale * (1 + error), "close": 1.0 * (error < 0.3)}
            right = (rule | {"shifted": error - 5 - rows["tau"]})[target]
            rows = rows[np.isclose(rows["err"], right, rtol=1e-9, atol=0)]
            return rows.assign(value=rows["err"])
        values = {
            "jaccard": rows["jaccard"].fillna(0),
            "success": 1.0 * (error < self.figure.get("success_below", 0.01)),
            "nmse_db": error**2,
            "relative_error": error,
            "seconds": rows["seconds"],
            "speedup": rows["seconds"],
        }
        return rows.assign(value=values[self.y])

    def _one_twin(self, rows):
        """Traced for a curve, untraced for a time, and else whichever has more trials."""
        rows = rows.drop_duplicates(["case", "trial"], keep="last")
        if self.follows_solves:
            rows = rows[rows["trace"]]
        # A time was taken once for each value of a parameter that only a measure takes.
        repeats = rows.groupby([*POINT, "trace", "trial"])["value"]
        rows = rows.assign(least=repeats.transform("min"), most=repeats.transform("max"))
        rows = rows.drop_duplicates([*POINT, "trace", "trial"])
        kept = [rows[:0]]
        for _, point in rows.groupby(POINT):
            traced, plain = point[point["trace"]], point[~point["trace"]]
            has_more = len(traced) > len(plain) and not self.is_timed
            kept.append(traced if has_more or plain.empty else plain)
        return pd.concat(kept)

    def _tuned(self, rows):
        is_swept = rows.groupby("method")["max_iter"].transform("nunique") > 1
        kept = [rows[~is_swept]]
        higher_is_better = self.is_rate or self.y == "jaccard"
        for (method, *_), point in rows[is_swept].groupby(["method", *PROBLEM]):
            entered = set(point["max_iter"])
            by_value = point.groupby("max_iter")["failed"]
            if not point["failed"].all():
                point = point[~by_value.transform("all")]
            counts = point.groupby("max_iter")["trial"].transform("size")
            point = point[2 * counts >= counts.max()]
            self.left_out |= {(method, value) for value in entered - set(point["max_iter"])}
            losses = point.pivot(index="trial", columns="max_iter", values="value").dropna()
            losses = -losses if higher_is_better else losses
            if self.figure["tune_by"] == "trial":
                best = {
                    trial: self._best(losses[losses.index == trial]) for trial in point["trial"]
                }
                won = point[point["max_iter"] == point["trial"].map(best)]
                kept.append(won.assign(tuned_to=won["max_iter"], max_iter=TUNED))
                continue
            if losses.shape[1] > 1 and len(set(losses.index % 2)) < 2:
                return rows[:0]  # the figure is refused
            leads = losses.sub(losses[losses.mean().idxmin()], axis=0)
            is_clear = losses.shape[1] == 1 or (leads.mean() >= 4 * leads.sem()).all()
            for parity in (0, 1):
                value = self._best(losses[losses.index % 2 != parity])
                half = point[(point["max_iter"] == value) & (point["trial"] % 2 == parity)]
                kept.append(half.assign(max_iter=TUNED, tuned_to=value, close_call=not is_clear))
        return pd.concat(kept)

    def _best(self, losses):
        """Among equals, the middle one."""
        regrets = losses.sub(losses.min(axis=1), axis=0)
        centres = losses.median() if self.is_median else regrets.mean()
        tied = centres.index[centres == centres.min()] if len(losses) else losses.columns
        return tied[len(tied) // 2]

    def centre(self, values):
        centre = values.median() if self.is_median else values.mean()
        return 10 * np.log10(centre) if self.in_decibels else centre

    def points(self):
        return [point for _, point in self.trials.groupby(POINT)]


def _over_sp(rows):
    is_sp = rows["method"] == "sp"
    on = [*PROBLEM, "trial", "trace"]
    pairs = rows[~is_sp].merge(rows[is_sp], on=on, suffixes=("", "_sp"))
    return pairs.assign(
        value=pairs["value"] / pairs["value_sp"],
        least=pairs["least"] / pairs["most_sp"],
        most=pairs["most"] / pairs["least_sp"],
        is_unconverged=pairs["unconverged"] | pairs["unconverged_sp"],
    )


def check_figure(name, expected):
    """Returns how many numbers it checked."""
    if not expected.trials["value"].count():
        assert not Path(f"out/figures/{name}.csv").exists()
        return 0
    checked = _check_points(name, expected) + _check_caption(name, expected)
    return checked + (_check_tests(name, expected) if "compare" in expected.figure else 0)


def _point_of(line, expected):
    """The one point that a line of a CSV file can mean."""
    stated = {key: line[key] for key in POINT if pd.notna(line.get(key))}
    if not expected.follows_solves:
        stated[expected.figure["x"]] = line["x"]
    trials = expected.trials
    for key, value in stated.items():
        trials = trials[trials[key] == value]
    assert len(trials.groupby(POINT)) == 1, (line, trials[POINT].drop_duplicates())
    return trials


def _check_points(name, expected):
    lines = pd.read_csv(f"out/figures/{name}.csv")
    if expected.follows_solves:  # a curve ends at the answers' own value
        lines = lines.drop_duplicates([key for key in POINT if key in lines], keep="last")
    assert len(lines) == len(expected.points())
    for line in lines.to_dict("records"):
        point = _point_of(line, expected)
        assert line["trials"] == point["value"].count(), line
        assert line["failed"] == point["failed"].sum(), line
        assert line.get("unconverged", 0) == point.get("is_unconverged", point["unconverged"]).sum()
        if line["trials"]:
            least, most = expected.centre(point["least"]), expected.centre(point["most"])
            assert line["value"] == pytest.approx(np.clip(line["value"], least, most), rel=1e-5)
        if expected.is_rate and not point["close_call"].any():
            bar = _wilson(point["value"])
            assert [line["low"], line["high"]] == pytest.approx(bar, rel=1e-4, abs=1e-9)
    return 4 * len(lines)


def _wilson(values):
    return stats.binomtest(int(values.sum()), len(values)).proportion_ci(method="wilson")


def _check_tests(name, expected):
    trials = expected.trials.dropna(subset="value")
    is_ours = trials["method"] == expected.figure["compare"]
    on = [*PROBLEM, "trial", *(["trace"] if expected.y == "seconds" else [])]
    pairs = trials[~is_ours].merge(trials[is_ours], on=on, suffixes=("", "_ours"))
    path = Path(f"out/tables/{name}_compare.csv")
    lines = pd.read_csv(path).query("trials > 0") if path.exists() else pd.DataFrame()
    assert len(lines) == len(pairs.groupby(POINT))
    for line in lines.to_dict("records"):
        own = pairs.merge(_point_of(line, expected)[POINT][:1])
        assert line["trials"] == len(own), line
        if (own["least"] < own["most"]).any() or (own["least_ours"] < own["most_ours"]).any():
            continue
        difference, p = _tested(own["value_ours"], own["value"], expected)
        if own["close_call"].any() or own["close_call_ours"].any():
            p = 2 * stats.norm.sf(stats.norm.isf(p / 2) / WIDENING)
        assert line["difference"] == pytest.approx(difference, rel=1e-5, abs=1e-9), line
        assert line["p"] == pytest.approx(p, rel=1e-5), line
    if len(lines):
        lines = lines.sort_values("p")
        holm = (lines["p"] * np.arange(len(lines), 0, -1)).cummax().clip(upper=1)
        assert list(lines["p_holm"]) == pytest.approx(list(holm), rel=1e-4)
    return 4 * len(lines)


def _tested(ours, theirs, expected):
    if expected.y == "seconds":
        differences = np.log(ours / theirs)
        return differences.mean(), _sign_flips(differences)
    if expected.is_median and expected.in_decibels:
        ours, theirs = 10 * np.log10(ours), 10 * np.log10(theirs)
    differences = ours - theirs
    if expected.is_median:
        return differences.median(), _sign_flips(np.sign(differences))
    return expected.centre(ours) - expected.centre(theirs), _sign_flips(differences)


def _sign_flips(differences):
    signs = np.array(list(itertools.product((-1, 1), repeat=len(differences))))
    rounding = 1e-12 * differences.abs().sum()
    return np.mean(abs(signs @ differences.to_numpy()) >= abs(differences.sum()) - rounding)


# --- The caption. Each phrase with a number is checked and struck out, and no digit may be left.

CONSTANTS = r"95%|0/1 signals|x = 0|above 1,|is under 0\.01|a call on up to 4"
NAME = "(" + "|".join(METHODS) + ")"


def _check_caption(name, expected):
    tex = Path(f"out/figures/{name}.tex").read_text("utf-8")
    caption = re.sub(r"\\mbox|[\\${}]", "", re.search(r"\\caption(.*)", tex)[1])
    trials = expected.trials
    assert ("least squares on the true support" in caption) == ("oracle" in set(trials["method"]))
    assert ("1.2 times as long" in caption) <= trials["close_call"].any()
    assert ("one fixed matrix" in caption) == trials["fixed_matrix"].any()
    is_net_timed = expected.is_timed and "net" in set(trials["method"])
    assert ("a call on up to 4." in caption) == ("a set-up of" in caption) == is_net_timed
    for method, own in trials.groupby("method"):
        label = next(label for label in METHODS if METHODS[label] == method)
        assert (f"{label} failed in" in caption) == own["failed"].any(), caption

    rest = re.sub(f"{CONSTANTS}|1.2 times as long", "", caption)
    checked = 0
    for pattern, holds in PHRASES.items():
        for phrase in re.finditer(pattern, rest):
            assert holds(expected, *phrase.groups()), (phrase[0], caption)
            checked += len(re.findall(r"\d+(?:\.\d+)?", phrase[0]))
        rest = re.sub(pattern, "", rest)
    assert not re.search(r"\d", rest), (rest, caption)
    return checked


def _of(expected, label):
    if (expected.y, label) == ("speedup", "SP"):
        once = expected.trials.drop_duplicates([*PROBLEM, "trial", "trace"])
        return once.assign(failed=once["failed_sp"], unconverged=once["unconverged_sp"])
    return expected.trials[expected.trials["method"] == METHODS[label]]


def _is_everywhere(expected, setting, value):
    trials = expected.trials.assign(n=N, k=K, sigma_w=0.01)
    return set(trials[setting]) == {float(value)}


def _is_the_methods(expected, label, value):
    own = _of(expected, label)
    return set(own["tuned_to"].fillna(own["max_iter"])) == {int(value)}


def _is_the_count(expected, label, what, count, total):
    own = _of(expected, label)
    column = "failed" if what == "failed" else "unconverged"
    return (own[column].sum(), len(own)) == (int(count), int(total))


def _are_the_trials(expected, listed):
    """As "12; shaky: 7 to 9", where the first is of the methods that are not named."""
    counts = expected.trials.groupby(POINT)["value"].count()
    spans = {}
    for part in listed.split("; "):
        labels, _, span = part.rpartition(": ")
        spans |= dict.fromkeys(re.findall(NAME, labels) or [None], re.findall(r"\d+", span))
    for label, method in METHODS.items():
        own = counts[(counts > 0) & (counts.index.get_level_values("method") == method)]
        span = spans.get(label, spans.get(None))
        if len(own) and (own.min(), own.max()) != (int(span[0]), int(span[-1])):
            return False
    return True


def _are_under_ten(expected, which, or_else):
    are_few = expected.trials.groupby(POINT)["value"].count() < 10
    return are_few.all() if which == "each" and not or_else else are_few.any()


def _took_no_part(expected, label, value):
    return expected.left_out >= {(METHODS[label], int(value))}


def _was_chosen(expected, label, value, points):
    """A value that won outright at so many points was chosen at no fewer."""
    chosen = _of(expected, label).query(f"tuned_to == {value}")
    return len(chosen.groupby(POINT)) >= int(points)


def _are_carried(expected, points, labels):
    own = expected.trials[
        expected.trials["method"].isin(map(METHODS.get, re.findall(NAME, labels)))
    ]
    sizes = own.assign(value=own["value"].abs()).groupby(POINT)["value"]
    carried = (sizes.max() > sizes.sum() / 2) & (sizes.mean() > 2 * sizes.median())
    return carried.sum() == int(points)


def _are_the_set_ups(expected, least, most):
    seconds = _item(_of(expected, "net")["extras"], "setup_seconds")
    said = [float(least), float(most or least)]
    return said == pytest.approx([seconds.min(), seconds.max()], rel=0.01)


def _is_the_threshold(expected, printed):
    return float(printed.replace("10^", "1e")) == expected.figure.get("success_below", 0.01)


def _ended_short(expected, precision, listed):
    """Each point that is listed, as "HTP (max_iter=2) at s = 4", is one with too long a bar."""
    for entry in listed.split("; "):
        own = _of(expected, re.match(NAME, entry)[0])
        for key, values in re.findall(r"(\w+) ?= ?(\w+(?:(?:,| and) \d+)*)", entry):
            texts = own[key].astype(str).str.removesuffix(".0").str.lower()
            own = own[texts.isin(re.findall(r"\w+", values))]
        bars = [_wilson(point) for _, point in own.groupby(POINT)["value"]]
        if not bars or min(high - low for low, high in bars) / 2 <= float(precision) / WIDENING:
            return False
    return float(precision) == expected.figure["precision"]


PHRASES = {
    r"a set-up of (\S+)(?: to (\S+))? s for net": _are_the_set_ups,
    r"[\d.,–]+ times the CPU time": lambda expected: True,  # the machine's doing
    r"otherwise, gain = (\d+)": lambda expected, gain: int(gain) in set(expected.trials["gain"]),
    r"error below (10\^-2|0\.1)": _is_the_threshold,
    r"at most (0\.\d)\. The trials ended short of that precision for (.*?)\.": _ended_short,
    r"at most (0\.\d)": lambda expected, most: float(most) == expected.figure["precision"],
    rf"{NAME} has max_iter = (\d+)": _is_the_methods,
    rf"{NAME}'s max_iter = (\d+), where it": _took_no_part,
    rf"{NAME}'s \w+est max_iter, (\d+), at (\d+) point": _was_chosen,
    r"At (\d+) points? of (.*?), a few trials carry": _are_carried,
    r"(each|a) point has under 10 trials( or)?": _are_under_ten,
    r"\b(n|k|s|gain|tau|sigma_w) = ([\d.]*\d)": _is_everywhere,
    rf"{NAME} (failed|did not converge) in (\d+) of (\d+) trials?": _is_the_count,
    r"(?:Each point has|Each curve has|Trials per \w+:) (\d[^.,]*)": _are_the_trials,
}
