* Fills ORDERS with as many records as the input asks for. A hundred of them are for customer C7.
PROMPT ""
INPUT Size
OPEN "ORDERS" TO Orders ELSE STOP
OPEN "DICT", "ORDERS" TO Items ELSE STOP
WRITE "D" : @FM : 2 : @FM : @FM : @FM : "10L" ON Items, "CUSTOMER"
FOR First = 1 TO Size STEP 1000
   BEGIN TRANSACTION
   FOR Id = First TO First + 999
      WRITE "Order " : Id : @FM : "C" : MOD(Id, Size / 100) : @FM : Id * 3 ON Orders, Id
   NEXT Id
   COMMIT
   END TRANSACTION
NEXT First
