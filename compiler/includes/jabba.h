* Flags for $tojson, which add up.
EQU JABBA_TOJSON_VERBOSE TO 1
EQU JABBA_TOJSON_USE_AM TO 2
EQU JABBA_TOJSON_USE_SPACE TO 4
EQU jabba_tojson_verbose TO 1
EQU jabba_tojson_use_am TO 2
EQU jabba_tojson_use_space TO 4
