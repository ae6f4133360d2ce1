* Answers each request with its own text. SERVE is plain, secure, or mutual to authenticate clients.
* /to?URL redirects, and CONNECT makes this server both the proxy and the host behind it.
CRLF = CHAR(13) : CHAR(10)
Code = GETENV("SERVE", Kind)
IF Kind = "plain" THEN
   Code = INITSERVERSOCKET("", 0, 8, Server)
END ELSE
   Code = CREATESECURITYCONTEXT(Security, "")
   Code += ADDCERTIFICATE("own.pem", 1, 1, 1, Security) + ADDCERTIFICATE("ca.pem", 2, 1, 1, Security)
   Code += SETPRIVATEKEY("own.key", 1, 2, "", 1, Security)
   Code += SETCLIENTAUTHENTICATION(Security, Kind = "mutual")
   Code += INITSECURESERVERSOCKET("", 0, 8, Server, Security)
END
IF Code + GETSOCKETINFORMATION(Server, 1, Here) THEN EXIT(1)
CRT Here<3>
LOOP
   IF ACCEPTCONNECTION(Server, 1, 0, Address, Name, Client) THEN CONTINUE
   Text = ""
   GOSUB Receive
   IF Text[1, 7] = "CONNECT" THEN
      Code = WRITESOCKET(Client, "HTTP/1.1 200 OK" : CRLF : CRLF, 0, 1, Size)
      Tunnel = Text
      Text = ""
      GOSUB Receive
      Text = Tunnel : Text
   END
   Path = FIELD(Text, " ", 2)
   Head = "200 OK"
   IF Path[1, 4] = "/to?" THEN Head = "307 Moved" : CRLF : "Location: " : Path[5, 999]
   Head = "HTTP/1.1 " : Head : CRLF : "Content-Length: " : LEN(Text) : CRLF : CRLF
   Code = WRITESOCKET(Client, Head : Text, 0, 1, Size) + CLOSESOCKET(Client)
REPEAT

Receive:
   LOOP WHILE READSOCKET(Client, Chunk, 0, 0, 1, Size) = 0 DO
      Text := Chunk
      HeadEnd = INDEX(Text, CRLF : CRLF, 1)
      Found = INDEX(Text, "content-length: ", 1)
      Length = 0
      IF HeadEnd AND Found THEN Length = FIELD(Text[Found + 16, 20], CHAR(13), 1)
   UNTIL HeadEnd AND LEN(Text) >= HeadEnd + 3 + Length DO
   REPEAT
RETURN
