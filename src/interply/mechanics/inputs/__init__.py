"""What a user describes in; a `Problem`, with one row of each array a layer, out.

Read `materials`, `laminae`, `strengths`, `supports`, `beam` and `loads` first.
`rules`, `checks` and `balance` say what they must satisfy. `assemble` turns them into
the `problem`, whose joints are `bonds`. `status` lists why a case may have none.
`unloaded` is the problem for vibration and buckling.
"""
