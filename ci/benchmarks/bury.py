"""Puts a program inside a long routine, as real code is."""

PARAGRAPH = """\
COLD.{n}:
COLD.SUM{n} = 0 ; COLD.OUT = ""
FOR COLD.I = 1 TO DCOUNT(COLD.REC<{field}>, @VM)
   COLD.PART = COLD.REC<{field},COLD.I>
   FOR COLD.J = 1 TO DCOUNT(COLD.PART, @SVM)
      COLD.AMT{n} = COLD.PART<1,1,COLD.J>
      IF COLD.AMT{n} > {n} THEN
         COLD.SUM{n} += COLD.AMT{n} * COLD.REC<{field} + 1,COLD.I>
      END ELSE
         COLD.OUT<1,-1> = COLD.AMT{n}[1,3] : "-" : COLD.J
      END
   NEXT COLD.J
   LOCATE(COLD.PART, COLD.REC, 2; COLD.AT) ELSE COLD.REC<2,COLD.AT> = COLD.PART
NEXT COLD.I
PRINT "OPTION {n} " : OCONV(COLD.SUM{n}, "MD2") : " " : COLD.OUT
RETURN
"""
START = """
INPUT N
IF N >= 0 THEN GOTO COLD.DONE
LOOP
   INPUT COLD.REC
   INPUT COLD.PICK
UNTIL COLD.PICK = '' DO
   BEGIN CASE
{menu}   END CASE
REPEAT
STOP
{paragraphs}COLD.DONE:
"""


def buried(source: str, lines: int) -> str:
    """The program, after a menu's paragraphs of about this many lines that its input never reaches."""
    numbers = range(lines // len(PARAGRAPH.splitlines()))
    menu = "".join(f"   CASE COLD.PICK = {n} ; GOSUB COLD.{n}\n" for n in numbers)
    paragraphs = "".join(PARAGRAPH.format(n=n, field=n % 30 + 1) for n in numbers)
    if "\nINPUT N\n" not in source:
        raise ValueError("the program has no line `INPUT N`")
    return source.replace("\nINPUT N\n", START.format(menu=menu, paragraphs=paragraphs), 1)
