format: 2
'92be1941aa11d51a': english.dix
