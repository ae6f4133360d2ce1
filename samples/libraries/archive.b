PROGRAM ARCHIVE
* Calls zlib, both directly and through C of its own.
*
*    mvbc run archive.b squeeze.c -l z
DEFC LONG crc32(LONG, STRING, INT)
DEFC VAR squeeze(VAR)
DEFC INT expand(VAR, LONG)

RECORD = STR("Hex bolt M8" : @AM : 40 : @AM, 200)
PACKED = squeeze(RECORD)
CRT LEN(RECORD) : " bytes, CRC " : DTX(crc32(0, RECORD, LEN(RECORD)))
IF LEN(PACKED) < LEN(RECORD) / 10 THEN CRT "Packed to under a tenth"
IF expand(PACKED, LEN(RECORD)) AND PACKED = RECORD THEN CRT "Unpacked whole"
