"""Every sentence of an answer, made from the values in results/ and the rules in assessment/.

The terminal, the report and the app all take their words from here. A sentence that can name an
option is a `Phrase`, so that each of them can word the option in its own way.
"""
