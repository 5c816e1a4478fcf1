import signal

from tests.cli.test_review import changed, failing_languages, terminal  # noqa: F401
from tests.example import COMMAND


def test_an_interrupt_signal_saves_and_quits_the_review(changed, terminal):  # noqa: F811
    screen = terminal(*COMMAND, "review", "grammars/Cafe.pgf")
    screen.press("", until="q save and quit")
    screen.press("A", until="group 2 of 2")
    screen.child.kill(signal.SIGINT)
    screen.press("", until="undecided")
    assert screen.exit_code() == 1
    assert len(failing_languages(changed)) == 1
