"""The commands of this topic, and their flags."""

from knockon.options.command import Command, Flag

COMMANDS = (
    Command(
        "reproduce",
        "Do the papers' printed numbers come out?",
        "knockon reproduce khakzad2018",
        (Flag("paper", str, "Such as khakzad2018; all five by default.", positional=True),),
    ),
)
