"""The page. `frame` lays it out, and each other module draws one part of it from the workspace.

Controls only change the workspace. Ten times a second each part looks whether what it shows has
changed, and so a fit's progress, an upload, a reload and a second tab all work in the same way.
"""
