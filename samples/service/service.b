* A JSON service over the file RECORDS. See docs/network.md.
*   GET /records       the ids
*   GET /records/ID    a record, as {"id": "ID", "fields": ["...", ...]}
*   POST /records/ID   writes the fields of such an object
$INCLUDE UDO.H
EQU BLOCKING TO 1, PATIENCE TO 5000, LARGEST TO 1048576
CRLF = CHAR(13) : CHAR(10)
Code = UDOSetOption(UDOOPTION_OUTPUTMODE, UDO_OUTPUT_COMPACT)

IF NOT(GETENV("SERVICE_ADDRESS", Address)) THEN Address = "127.0.0.1"
IF NOT(GETENV("SERVICE_PORT", Port)) THEN Port = 8080
OPEN "RECORDS" TO Records ELSE
   EXECUTE "CREATE-FILE RECORDS" CAPTURING Said
   OPEN "RECORDS" TO Records ELSE ABORT 201, "RECORDS"
END

Code = INITSERVERSOCKET(Address, Port, 64, Server)
IF Code THEN
   Code = GETSOCKETERRORMESSAGE(Code, Why)
   CRT "Cannot listen on " : Address : ":" : Port : ". " : Why : "."
   EXIT(1)
END
Code = GETSOCKETINFORMATION(Server, 1, Here)
CRT "Listening on http://" : Here<2> : ":" : Here<3>

LOOP
   IF ACCEPTCONNECTION(Server, BLOCKING, 0, Peer, PeerName, Client) = 0 THEN
      Outcome = ""
      GOSUB ReadRequest
      IF Outcome = "" THEN GOSUB Route
      GOSUB Respond
      Code = CLOSESOCKET(Client)
   END
REPEAT

* Sets Method, Path and Body, or else Outcome.
ReadRequest:
   Received = ""
   Turns = 0
   LOOP
      HeadEnd = INDEX(Received, CRLF : CRLF, 1)
   WHILE HeadEnd = 0 AND Outcome = "" DO
      GOSUB ReadMore
   REPEAT
   IF Outcome # "" THEN RETURN
   Head = Received[1, HeadEnd + 1]
   Method = FIELD(Head, " ", 1)
   Path = FIELD(FIELD(Head, " ", 2), "?", 1)
   Head = DOWNCASE(Head)
   Length = 0
   Found = INDEX(Head, CRLF : "content-length:", 1)
   IF Found THEN Length = TRIM(FIELD(Head[Found + 17, 40], CHAR(13), 1))
   BEGIN CASE
      CASE INDEX(Head, CRLF : "transfer-encoding:", 1)
         Outcome = "411 Length Required"
      CASE Length = "" OR NOT(Length MATCHES "0N")
         Outcome = "400 Bad Request"
      CASE Length > LARGEST
         Outcome = "413 Content Too Large"
      CASE INDEX(Head, CRLF : "expect: 100-continue", 1)
         Code = WRITESOCKET(Client, "HTTP/1.1 100 Continue" : CRLF : CRLF, PATIENCE, BLOCKING, Size)
   END CASE
   IF Outcome # "" THEN RETURN
   Received = Received[HeadEnd + 4, LEN(Received)]
   LOOP WHILE LEN(Received) < Length AND Outcome = "" DO
      GOSUB ReadMore
   REPEAT
   Body = Received[1, Length]
RETURN

* Clients are served one at a time, so the whole request must come within PATIENCE.
ReadMore:
   IF Turns = 0 THEN Started = DATE() * 86400 + TIME()
   Turns += 1
   Remaining = PATIENCE - (DATE() * 86400 + TIME() - Started) * 1000
   BEGIN CASE
      CASE LEN(Received) > LARGEST
         Outcome = "413 Content Too Large"
      CASE Remaining < 1
         Outcome = "408 Request Timeout"
      CASE READSOCKET(Client, Chunk, 0, Remaining, BLOCKING, Size)
         Outcome = "408 Request Timeout"
      CASE 1
         Received := Chunk
   END CASE
RETURN

* Sets Outcome and, if that is 200, Reply.
Route:
   Outcome = "200 OK"
   Id = Path[10, LEN(Path)]
   BEGIN CASE
      CASE Path = "/records" AND Method = "GET"
         GOSUB ListIds
      CASE Path[1, 9] # "/records/"
         Outcome = "404 Not Found"
      CASE ENCODE("URLENCODE", 2, Id, 1, Id, 1)
         Outcome = "400 Bad Request"
      CASE Id = "" OR LEN(Id) > 64 OR OCONV(Id, "MCP") # Id
         Outcome = "400 Bad Request"
      CASE Method = "GET"
         READ Record FROM Records, Id THEN GOSUB Describe ELSE Outcome = "404 Not Found"
      CASE Method = "POST"
         GOSUB Store
      CASE 1
         Outcome = "405 Method Not Allowed"
   END CASE
RETURN

ListIds:
   Code = UDOCreate(UDO_ARRAY, Reply)
   SSELECT Records
   LOOP WHILE READNEXT Id DO
      Code = UDOArrayAppendItem(Reply, Id : "")
   REPEAT
RETURN

Describe:
   Code = UDOCreate(UDO_ARRAY, Items)
   FOR Place = 1 TO DCOUNT(Record, @FM)
      Code = UDOArrayAppendItem(Items, Record<Place>)
   NEXT Place
   Code = UDOCreate(UDO_OBJECT, Reply)
   Code = UDOSetProperty(Reply, "id", Id)
   Code = UDOSetProperty(Reply, "fields", Items)
RETURN

Store:
   Outcome = "400 Bad Request"
   IF UDORead(Body, UDOFORMAT_JSON, Given) # UDO_SUCCESS THEN RETURN
   IF UDOGetProperty(Given, "fields", Items, Kind) # UDO_SUCCESS THEN RETURN
   IF Kind # UDO_ARRAY THEN RETURN
   Code = UDOArrayGetSize(Items, Total)
   Record = ""
   FOR Place = 1 TO Total
      Code = UDOArrayGetItem(Items, Place, Item, Kind)
      IF Kind # UDO_STRING AND Kind # UDO_NUMBER THEN RETURN
      Record<Place> = Item
   NEXT Place
   WRITE Record ON Records, Id ON ERROR
      Outcome = "500 Internal Server Error"
      RETURN
   END
   Outcome = "200 OK"
   GOSUB Describe
RETURN

Respond:
   IF Outcome = "200 OK" THEN
      IF UDOWrite(Reply, UDOFORMAT_JSON, Json) # UDO_SUCCESS THEN Outcome = "500 Internal Server Error"
   END
   IF Outcome # "200 OK" THEN Json = '{"error":"' : Outcome[5, 99] : '"}'
   Response = "HTTP/1.1 " : Outcome : CRLF : "Content-Type: application/json" : CRLF
   Response := "Content-Length: " : LEN(Json) : CRLF : "Connection: close" : CRLF : CRLF : Json
   Code = WRITESOCKET(Client, Response, PATIENCE, BLOCKING, Size)
RETURN
