SELECT * FROM take($1, $2, $3, $4, $5, $6)
