"""What every tool shares."""

import pytest
from harness import ROOT, call, run

TOOLS = sorted(path.stem for path in (ROOT / "tools").glob("*.cpp"))


@pytest.mark.parametrize("tool", TOOLS)
def test_each_tool_has_help_with_an_example_and_the_common_options(tool):
    text = run(tool, "--help").stdout
    assert f"Example:\n  {tool} " in text
    assert all(option in text for option in ("--threads", "--quiet", "--version"))
    assert run(tool, "--version").stdout.startswith(f"{tool} (Headfield) ")


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("arguments", [[], ["--no-such-option"]])
def test_a_wrong_call_exits_2_with_a_message_and_no_result(tool, arguments):
    result = call(tool, *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith(f"{tool}: ")


@pytest.mark.parametrize("tool", TOOLS)
def test_the_manual_lists_each_tool(tool):
    assert f"`{tool}`" in (ROOT / "docs/tools.md").read_text()
