SUBROUTINE PRICE.ORDER(ORDER, TOTAL)
* Prices an order whose fields are quantities and unit prices in cents. Adds a third field with the
* amount of each line, and gives the total with tax.
DEFFUN TAX.ON(CENTS)
IF DCOUNT(ORDER<1>, @VM) # DCOUNT(ORDER<2>, @VM) THEN ABORT
ORDER<3> = MULS(ORDER<1>, ORDER<2>)
NET = SUM(ORDER<3>)
TOTAL = NET + TAX.ON(NET)
RETURN
