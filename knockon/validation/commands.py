"""The commands of this topic, and their flags."""

from knockon.options.command import Command, Flag

COMMANDS = (
    Command(
        "reproduce",
        "knockon reproduce khakzad2018",
        (Flag("paper", str, "Such as khakzad2018; all five by default.", positional=True),),
    ),
)
