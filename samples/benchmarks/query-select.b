* Counts the orders that meet the criterion in the input, with a query.
PROMPT ""
ECHO OFF
INPUT Criterion
EXECUTE "SELECT ORDERS WITH " : Criterion CAPTURING Said
CRT @SELECTED
