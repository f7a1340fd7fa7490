"""A study and measurements in; fitted constants, their intervals and a report out.

`fitting` is the way in. `columns` says what a file's columns are, and `readings` arranges them. `anchors` and
`predictor` compute the model for them, `objective` weighs the misfit, and `search` and `intervals` minimize it
over `space`. `repeats`, `scatter`, `noise` and `trends` judge the readings. `outcome`, `report` and `picture` tell.
"""
