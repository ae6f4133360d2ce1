* Finds one customer's orders by reading every record.
OPEN "ORDERS" TO Orders ELSE STOP
Found = ""
SELECT Orders
LOOP WHILE READNEXT Id DO
   READ Order FROM Orders, Id THEN
      IF Order<2> = "C7" THEN Found<-1> = Id
   END
REPEAT
CRT DCOUNT(Found, @FM)
