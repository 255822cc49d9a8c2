"""What a fit and a comparison find, as immutable values with no judgement and no sentences.

The fields of these classes are the keys of result.json, so a field is never renamed or removed.
"""
