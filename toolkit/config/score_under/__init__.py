"""`score_under`: settings of the day that stay a layer of their own until a row's others are known.

layer.py      changing that layer by a dotted key, for `overlay`
following.py  adding to it the settings that refer to those which it changes, for each row
other_day.py  laying it over a row's typed settings
"""
