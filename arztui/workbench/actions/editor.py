"""Editing the draft in the user's own editor."""

import os
import shlex
from functools import partial
from pathlib import Path

from arztui.workbench.actions.front import Front
from arztui_engine.errors import InputError


def edit_in_editor(front: Front) -> None:
    draft, errands = front.state.draft, front.state.errands

    def edit(lent: tuple[Path, str]) -> None:
        editor = os.environ.get("VISUAL") or os.environ.get("EDITOR") or "vi"
        front.run_in_terminal([*shlex.split(editor), str(lent[0])])
        errands.start("reading", partial(draft.take_back, *lent), check)

    def check(_: None) -> None:
        if draft.text_problems:
            raise InputError(*draft.text_problems, "Your text is kept: e opens it again.")

    errands.start("writing", draft.lend, edit)
