"""docs/inputs.md says what the code does."""

import os
import re
import subprocess
import sys
from pathlib import Path

import polars as pl

from batch.cli.source_flags import SOURCE_FLAGS
from batch.sources import limits

PAGE = (Path(__file__).parents[3] / "docs" / "inputs.md").read_text(encoding="utf-8")


def examples(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def test_the_examples_run(tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    shell = run("bash", "-euo", "pipefail", "-c", "\n".join(examples("sh")))
    assert set("".join(examples("text")).splitlines()) <= set(shell.stderr.splitlines())
    assert pl.read_csv(tmp_path / "ward-rt.csv")["rt"].max() > 1.1
    assert set(pl.read_parquet(tmp_path / "clinic-rt.parquet")["method"]) == {"cori"}
    assert set(pl.read_json(tmp_path / "rt.json")["method"]) == {"renewal", "cori"}
    assert (tmp_path / "rt.png").read_bytes().startswith(b"\x89PNG")
    assert len(run(sys.executable, "-c", "\n".join(examples("python"))).stdout.splitlines()) == 6


def test_every_flag_and_limit_is_stated():
    assert [flag.name for flag in SOURCE_FLAGS if f"`{flag.opts[0]}" not in PAGE] == []
    stated = [int(figure.replace(",", "")) for figure in re.findall(r"\| ([\d,]+) \|$", PAGE, re.MULTILINE)]
    assert stated == [value for name, value in vars(limits).items() if name.startswith("MOST_")]
