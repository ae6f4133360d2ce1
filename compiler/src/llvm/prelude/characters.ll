; Fast paths under NLS: those for bytes serve wherever each byte is known to be a character.

define internal i1 @is_plain(i64 %head, i64 %body) alwaysinline {
  %tag = trunc i64 %head to i8
  %is.long = icmp eq i8 %tag, 32
  br i1 %is.long, label %long, label %short
long:
  %long.at = inttoptr i64 %body to ptr
  %debt.at = getelementptr %long, ptr %long.at, i64 0, i32 1
  %debt = load i32, ptr %debt.at
  %flag = and i32 %debt, 2
  %is.known = icmp ne i32 %flag, 0
  ret i1 %is.known
short:
  %either = or i64 %head, %body
  %high = and i64 %either, u0x8080808080808080
  %is.ascii = icmp eq i64 %high, 0
  ret i1 %is.ascii
}

; One byte alone is a character.
define internal %value @fast.SEQ.nls(ptr %function, ptr %site, i64 %head, i64 %body) {
  %result = call %value @fast.SEQ(ptr %function, ptr %site, i64 %head, i64 %body) alwaysinline
  ret %value %result
}

define internal %value @fast.LEN.nls(ptr %function, ptr %site, i64 %ah, i64 %ab) {
  %out = alloca %value
  %a.plain = call i1 @is_plain(i64 %ah, i64 %ab)
  br i1 %a.plain, label %bytes, label %characters
bytes:
  %result = call %value @fast.LEN(ptr %function, ptr %site, i64 %ah, i64 %ab) alwaysinline
  call void @give(ptr %out, %value %result)
  br label %return
characters:
  %other = call %value @slow1(ptr %function, ptr %site, i64 %ah, i64 %ab)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

define internal %value @fast.nls_substring(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb) {
  %out = alloca %value
  %a.plain = call i1 @is_plain(i64 %ah, i64 %ab)
  br i1 %a.plain, label %bytes, label %characters
bytes:
  %result = call %value @fast.substring(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb) alwaysinline
  call void @give(ptr %out, %value %result)
  br label %return
characters:
  %other = call %value @slow3(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

define internal %value @fast.INDEX.nls(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb) {
  %out = alloca %value
  %a.plain = call i1 @is_plain(i64 %ah, i64 %ab)
  br i1 %a.plain, label %bytes, label %characters
bytes:
  %result = call %value @fast.INDEX(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb) alwaysinline
  call void @give(ptr %out, %value %result)
  br label %return
characters:
  %other = call %value @slow3(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

define internal %value @fast.FIELD.nls(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb, i64 %dh, i64 %db) {
  %out = alloca %value
  %a.plain = call i1 @is_plain(i64 %ah, i64 %ab)
  br i1 %a.plain, label %bytes, label %characters
bytes:
  %result = call %value @fast.FIELD(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb, i64 %dh, i64 %db) alwaysinline
  call void @give(ptr %out, %value %result)
  br label %return
characters:
  %other = call %value @slow4(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb, i64 %dh, i64 %db)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

define internal %value @fast.do.CONVERT.nls(ptr %function, ptr %site, i64 %fh, i64 %fb, i64 %th, i64 %tb, ptr %target) {
  %high = and i64 %fh, u0x8080808080808080
  %is.ascii = icmp eq i64 %high, 0
  br i1 %is.ascii, label %bytes, label %characters
bytes:
  %result = call %value @fast.do.CONVERT(ptr %function, ptr %site, i64 %fh, i64 %fb, i64 %th, i64 %tb, ptr %target) alwaysinline
  ret %value %result
characters:
  %other = call %value @slow_convert(ptr %function, ptr %site, i64 %fh, i64 %fb, i64 %th, i64 %tb, ptr %target)
  ret %value %other
}
