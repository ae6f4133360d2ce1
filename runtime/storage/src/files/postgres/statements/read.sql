SELECT (SELECT record FROM records WHERE file = $2 AND head = head($3) AND digest = digest($3))
    WHERE NOT EXISTS (SELECT FROM locks WHERE file = $2 AND tag = '' AND mode = 5 AND owner <> $1)
