include: "workflow/Snakefile"


# An included file's default rule does not count, so it is named again here.
rule default:
    default_target: True
    input:
        rules.all.input,
