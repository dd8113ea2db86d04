"""What a command or a call asks for. No trial is run."""

from randcs.core.imports import from_the_current_folder
from randcs.inputs.settings.from_command import reading_command
from randcs.inputs.settings.from_python import Keywords, read_call


def sweeps_of(*words):
    with from_the_current_folder(), reading_command([*words]) as command:
        return [request.sweep for request in command.requests]


def settings_of_call(study=None, **keywords):
    return read_call(study, Keywords(keywords)).settings


def values(sweeps, column):
    return sorted({case.columns[column] for sweep in sweeps for case, _ in sweep.trials})
