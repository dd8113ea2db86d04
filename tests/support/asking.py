"""What a command or a call asks for. No trial is run."""

from randcs.settings.from_command import reading_command
from randcs.settings.from_python import read_call
from randcs.settings.keywords import Keywords
from randcs.system.imports import from_the_current_folder


def sweeps_of(*words):
    with from_the_current_folder(), reading_command([*words]) as command:
        return [request.sweep for request in command.requests]


def settings_of_call(study=None, **keywords):
    return read_call(study, Keywords(keywords)).settings


def values(sweeps, column):
    return sorted({case.columns[column] for sweep in sweeps for case, _ in sweep.trials})
