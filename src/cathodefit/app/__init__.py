"""The page in the browser: a front end over the public functions, with no science of its own.

`workspace` holds all that the user has loaded and chosen, so a page is only a view of it.
`uploads` fills it, `points` and `form_fields` edit one sweep, and `studies` turns it into a study,
which `runner` fits in a worker process. `page` draws it, with the library's messages put into its
own words by `wording`, and `server` serves it behind `guard`.
"""
