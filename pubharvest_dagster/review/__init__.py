"""`pubharvest review`: the study's page, served to this machine, with each decision saved and counted at once.

`server` takes the requests, and refuses those of other sites. `desk` answers them. It keeps nothing of its own: a
decision goes into a file, and from there into the database as any edit of the inputs does. `catch_up` writes the
reports while the reviewer pauses.
"""
