* Calls the three forms of server.b, whose ports are in the environment.
$INCLUDE SSL.H
CRLF = CHAR(13) : CHAR(10)
Code = GETENV("plain", PlainPort) + GETENV("secure", SecurePort) + GETENV("mutual", MutualPort)
Plain = "http://127.0.0.1:" : PlainPort
Secure = "https://localhost:" : SecurePort
Code = PROTOCOLLOGGING("log", "ON", 10)

Url = Secure; Authority = "ca.der"; GOSUB Trust
Label = "right authority"; GOSUB Fetch
Code = CREATESECUREREQUEST(Secure, "PUT:image/png", Request, Security)
Content = STR(CHAR(0) : @FM : @IM, 100000)
Code = SUBMITREQUEST(Request, 0, Content, Headers, Body, Outcome)
CRT "bytes " : (Body[LEN(Content)] = Content) : " " : Headers<1, 1> : " " : Outcome<2>
Label = "no downgrade"; Url = Secure : "/to?" : Plain; GOSUB Fetch
Label = "wrong name"; Url = "https://127.0.0.1:" : SecurePort; GOSUB Fetch
Code = ADDAUTHENTICATIONRULE(Security, SSL_CLIENT, "PeerName", "bank.test")
Label = "wrong peer name"; GOSUB Fetch
Code = ADDAUTHENTICATIONRULE(Security, SSL_CLIENT, "PeerName", "localhost")
Label = "right peer name"; GOSUB Fetch
Code = SETAUTHENTICATIONDEPTH(Security, 0, SSL_CLIENT)
Label = "too deep"; GOSUB Fetch
Url = Secure; Authority = "other.pem"; GOSUB Trust
Label = "wrong authority"; GOSUB Fetch
CRT "socket " : OPENSECURESOCKET("localhost", SecurePort, 1, 0, Socket, Security)
Code = ADDAUTHENTICATIONRULE(Security, SSL_CLIENT, "VerificationStrength", "generous")
Label = "generous"; GOSUB Fetch
Code = CREATEREQUEST(Secure, "GET", Request)
Label = "SSL_CERT_FILE"; GOSUB Submit

Authority = "ca.pem"; GOSUB Trust
Code = SETCIPHERSUITE(Security, "ECDHE-RSA-AES256-GCM-SHA384")
Label = "anonymous"; Url = "https://localhost:" : MutualPort; GOSUB Fetch
CRT "key " : ADDCERTIFICATE("own.pem", SSL_CERT_SELF, SSL_FMT_PEM, SSL_KEY_RSA, Security) :
CRT SETPRIVATEKEY("other.key", 1, 2, "", 1, Security) : SETPRIVATEKEY("locked.key", 1, 2, "wrong", 1, Security) :
CRT SETPRIVATEKEY("locked.key", 1, 2, "sesame", 1, Security)
CRT "saved " : SAVESECURITYCONTEXT(Security, "a/b", "") : SAVESECURITYCONTEXT(Security, "a/b", "phrase") :
Security = ""
CRT LOADSECURITYCONTEXT(Security, "b", "phrase") : LOADSECURITYCONTEXT(Security, "a/b", "wrong") : LOADSECURITYCONTEXT(Security, "a/b", "phrase")
Label = "known"; GOSUB Fetch
Code = OPENSECURESOCKET("localhost", MutualPort, 1, 0, Socket, Security)
Code += WRITESOCKET(Socket, "GET /" : CRLF : CRLF, 0, 1, Size) + READSOCKET(Socket, Text, 15, 0, 1, Size)
CRT "socket " : Code : " " : Text : " " : READSOCKET(Socket, Text, 0, 0, 1, Size) : " " : READSOCKET(Socket, Text, 0, 0, 1, Size)

Code = CREATEREQUEST(Plain : "/a b?c=d", "DELETE", Request) + ADDREQUESTPARAMETER(Request, "e", "&" : CRLF, "")
Label = "query"; GOSUB Submit
CRT FIELD(Body, CHAR(13), 1)
Code = CREATEREQUEST(Plain, "POST", Request) + ADDREQUESTPARAMETER(Request, "a", "1 2", "") + ADDREQUESTPARAMETER(Request, "b", "", "")
Label = "form"; GOSUB Submit
CRT Body[10]
Code = ADDREQUESTPARAMETER(Request, 'c"', "text", "text/plain" : @FM : "c.txt")
Label = "multipart"; GOSUB Submit
CRT COUNT(Body, 'name="c%22"; filename="c.txt"' : CRLF : "Content-Type: text/plain" : CRLF : CRLF : "text" : CRLF : "--")
FOR Turn = 1 TO 2
   Target = FIELD("/here http://localhost:" : PlainPort : "/there", " ", Turn)
   Code = CREATEREQUEST("http://me:secret@127.0.0.1:" : PlainPort : "/to?" : Target, "GET", Request)
   Code = SETREQUESTHEADER(Request, "X-Key", "secret")
   Label = "redirect"; GOSUB Submit
   CRT FIELD(Body, " ", 2) : " " : COUNT(Body, "Basic bWU6c2VjcmV0") : COUNT(Body, "secret")
NEXT Turn
Code = SETHTTPDEFAULT("MAX_RESPONSE", 10)
Label = "too large"; GOSUB Submit
Code = SETHTTPDEFAULT("MAX_RESPONSE", "") + SETHTTPDEFAULT("PROXY_NAME", "127.0.0.1")
Code += SETHTTPDEFAULT("PROXY_PORT", PlainPort) + SETHTTPDEFAULT("PROXY_AUTHENTICATE", "me:secret")
Code += SETHTTPDEFAULT("VERSION", "1.0") + CREATEREQUEST(Plain, "GET", Request)
Label = "proxy"; GOSUB Submit
CRT Body[1, 7] : " " : COUNT(Body, "Proxy-Authorization: Basic bWU6c2VjcmV0") : COUNT(Body, "GET / HTTP/1.0")

Code = GETENV("SIGNATURE", Expected)
CRT "signed " : SIGNATURE("SHA256", SSL_RSA_SIGN, "text", 1, "locked.key", 2, 1, "sesame", "", Signed) : (OCONV(Signed, "MX0C") = UPCASE(Expected)) :
CRT SIGNATURE("SHA256", SSL_RSA_VERIFY, "text", 1, "own.pem", 2, 1, "", Signed, Unused) :
CRT SIGNATURE("SHA256", SSL_RSA_VERIFY, "test", 1, "own.pem", 2, 1, "", Signed, Unused)
STOP

Trust:
   Code = CREATESECURITYCONTEXT(Security, "") + ADDCERTIFICATE(Authority, SSL_CERT_CA, 1, 1, Security)
RETURN

Fetch:
   Code = CREATESECUREREQUEST(Url, "GET", Request, Security)
Submit:
   Code = SUBMITREQUEST(Request, 0, "", Headers, Body, Outcome)
   CRT Label : " " : Code : " " : Outcome<1>
RETURN
