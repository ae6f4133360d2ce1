* Fills ORDERS with as many records as the input asks for. A hundred of them are for customer C7.
PROMPT ""
INPUT Size
OPEN "ORDERS" TO Orders ELSE STOP
OPEN "DICT", "ORDERS" TO Items ELSE STOP
WRITE "D" : @FM : 2 : @FM : @FM : @FM : "10L" ON Items, "CUSTOMER"
WRITE "D" : @FM : 3 : @FM : @FM : @FM : "10R" ON Items, "PRICE"
WRITE "D" : @FM : 4 : @FM : @FM : @FM : "4R" ON Items, "QTY"
WRITE "I" : @FM : "PRICE * QTY" : @FM : @FM : @FM : "10R" ON Items, "AMOUNT"
WRITE "I" : @FM : 'CUSTOMER : "*" : QTY' ON Items, "JOINED"
WRITE "I" : @FM : 'FIELD(CUSTOMER, "C", 2)' ON Items, "NUMBER"
WRITE "I" : @FM : 'IF QTY > 0 THEN CUSTOMER[2, 9] ELSE "none"' ON Items, "CHOSEN"
FOR First = 1 TO Size STEP 1000
   BEGIN TRANSACTION
   FOR Id = First TO First + 999
      Customer = MOD(Id, Size / 100)
      WRITE "Order " : Id : @FM : "C" : Customer : @FM : Customer * 3 : @FM : 2 ON Orders, Id
   NEXT Id
   COMMIT
   END TRANSACTION
NEXT First
