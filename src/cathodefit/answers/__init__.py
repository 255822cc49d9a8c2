"""What the public functions return: values that can print themselves, be stored and be loaded.

Each kind of answer is one subclass of `Answer`, and one entry in `storage.KINDS`.
"""
