"""The page in the browser: a front end over the public functions, with no science of its own.

`workspace` holds all that the user has loaded and chosen, so a page is only a view of it.
`uploads` fills it, `points` and `conditions` edit one sweep, and `studies` turns it into a study,
which `runner` has a `worker` process fit. `page` draws it, and `server` serves it behind `guard`.
"""
