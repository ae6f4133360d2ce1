* Kinds of user, from !USER.TYPE.
EQU U$NORM TO 1
EQU U$PH TO 65
