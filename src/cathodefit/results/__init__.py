"""What a fit and a comparison return: immutable values, and their stored form.

The fields of these classes are the keys of result.json, so a field is never renamed or removed.
"""
