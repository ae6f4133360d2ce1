* Finds one customer's orders with a query.
EXECUTE 'SELECT ORDERS WITH CUSTOMER = "C7"' CAPTURING Said
CRT @SELECTED
