; Fast paths for the built-ins that loops over characters use. Each is named after its built-in,
; takes that built-in's export to fall back on, and then the words of each argument.

define internal %value @slow3(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb) alwaysinline {
  %a = alloca %value
  %b = alloca %value
  %c = alloca %value
  %a.words = call %value @pair(i64 %ah, i64 %ab)
  %b.words = call %value @pair(i64 %bh, i64 %bb)
  %c.words = call %value @pair(i64 %ch, i64 %cb)
  store %value %a.words, ptr %a
  store %value %b.words, ptr %b
  store %value %c.words, ptr %c
  store ptr %site, ptr @mvbc_state
  %result = call %value %function(ptr %a, ptr %b, ptr %c)
  ret %value %result
}

; The length of text that is held as bytes, or -1.
define internal i64 @byte_length(i64 %head, i64 %body) alwaysinline {
  %tag = and i64 %head, 255
  %is.long = icmp eq i64 %tag, 32
  br i1 %is.long, label %long, label %other
long:
  %long.at = inttoptr i64 %body to ptr
  %bytes.at = getelementptr %long, ptr %long.at, i64 0, i32 2
  %len.at = getelementptr %long, ptr %long.at, i64 0, i32 3
  %bytes = load ptr, ptr %bytes.at
  %len = load i64, ptr %len.at
  %is.unpacked = icmp eq ptr %bytes, null
  br i1 %is.unpacked, label %unknown, label %packed, !prof !1
packed:
  ret i64 %len
other:
  %short.len = sub i64 %tag, 16
  %is.short = icmp ult i64 %short.len, 16
  br i1 %is.short, label %short, label %unknown
short:
  ret i64 %short.len
unknown:
  ret i64 -1
}

define internal %value @fast.LEN(ptr %function, ptr %site, i64 %head, i64 %body) {
  %len = call i64 @byte_length(i64 %head, i64 %body)
  %is.known = icmp sge i64 %len, 0
  br i1 %is.known, label %fast, label %slow, !prof !0
fast:
  %result = call %value @pair(i64 1, i64 %len)
  ret %value %result
slow:
  %other = call %value @slow1(ptr %function, ptr %site, i64 %head, i64 %body)
  ret %value %other
}

define internal %value @fast.SEQ(ptr %function, ptr %site, i64 %head, i64 %body) {
  %tag = trunc i64 %head to i8
  %is.one = icmp eq i8 %tag, 17
  br i1 %is.one, label %fast, label %slow, !prof !0
fast:
  %code = lshr i64 %head, 8
  %result = call %value @pair(i64 1, i64 %code)
  ret %value %result
slow:
  %other = call %value @slow1(ptr %function, ptr %site, i64 %head, i64 %body)
  ret %value %other
}

; One character that is inside the text.
define internal %value @fast.substring(ptr %function, ptr %site, i64 %head, i64 %body, i64 %sh, i64 %start, i64 %lh, i64 %length) {
entry:
  %start.int = icmp eq i64 %sh, 1
  %length.int = icmp eq i64 %lh, 1
  %is.one = icmp eq i64 %length, 1
  %ints = and i1 %start.int, %length.int
  %ok = and i1 %ints, %is.one
  br i1 %ok, label %measure, label %slow
measure:
  %len = call i64 @byte_length(i64 %head, i64 %body)
  %at = sub i64 %start, 1
  %is.known = icmp sge i64 %len, 0
  %is.inside = icmp ult i64 %at, %len
  %fits = and i1 %is.known, %is.inside
  br i1 %fits, label %read, label %slow, !prof !0
read:
  %tag = trunc i64 %head to i8
  %is.long = icmp eq i8 %tag, 32
  br i1 %is.long, label %long, label %short
long:
  %long.at = inttoptr i64 %body to ptr
  %bytes.at = getelementptr %long, ptr %long.at, i64 0, i32 2
  %bytes = load ptr, ptr %bytes.at
  %byte.at = getelementptr i8, ptr %bytes, i64 %at
  %long.byte = load i8, ptr %byte.at
  br label %done
short:
  %in.head = icmp ult i64 %start, 8
  %word = select i1 %in.head, i64 %head, i64 %body
  %bits = shl i64 %start, 3
  %within = and i64 %bits, 63
  %shifted = lshr i64 %word, %within
  %short.byte = trunc i64 %shifted to i8
  br label %done
done:
  %byte = phi i8 [ %long.byte, %long ], [ %short.byte, %short ]
  %wide = zext i8 %byte to i64
  %placed = shl i64 %wide, 8
  %character = or i64 %placed, 17
  %result = call %value @pair(i64 %character, i64 0)
  ret %value %result
slow:
  %other = call %value @slow3(ptr %function, ptr %site, i64 %head, i64 %body, i64 %sh, i64 %start, i64 %lh, i64 %length)
  ret %value %other
}

; The first place of one character in short text.
define internal %value @fast.INDEX(ptr %function, ptr %site, i64 %head, i64 %body, i64 %wh, i64 %wb, i64 %oh, i64 %occurrence) {
  %tag = trunc i64 %head to i32
  %low = and i32 %tag, 255
  %len = sub i32 %low, 16
  %is.short = icmp ult i32 %len, 16
  %wanted.tag = trunc i64 %wh to i8
  %is.one = icmp eq i8 %wanted.tag, 17
  %is.int = icmp eq i64 %oh, 1
  %is.first = icmp eq i64 %occurrence, 1
  %texts.ok = and i1 %is.short, %is.one
  %occurrence.ok = and i1 %is.int, %is.first
  %ok = and i1 %texts.ok, %occurrence.ok
  br i1 %ok, label %fast, label %slow
fast:
  %half = insertelement <2 x i64> poison, i64 %head, i64 0
  %words = insertelement <2 x i64> %half, i64 %body, i64 1
  %bytes = bitcast <2 x i64> %words to <16 x i8>
  %shifted = lshr i64 %wh, 8
  %wanted = trunc i64 %shifted to i8
  %first = insertelement <16 x i8> poison, i8 %wanted, i64 0
  %every = shufflevector <16 x i8> %first, <16 x i8> poison, <16 x i32> zeroinitializer
  %equal = icmp eq <16 x i8> %bytes, %every
  %narrow = bitcast <16 x i1> %equal to i16
  %matches = zext i16 %narrow to i32
  %past = shl i32 2, %len
  %inside = sub i32 %past, 2
  %found = and i32 %matches, %inside
  ; With no match the count is 16, which the mask makes 0.
  %bounded = or i32 %found, 65536
  %count = call i32 @llvm.cttz.i32(i32 %bounded, i1 true)
  %position = and i32 %count, 15
  %long = zext i32 %position to i64
  %result = call %value @pair(i64 1, i64 %long)
  ret %value %result
slow:
  %other = call %value @slow3(ptr %function, ptr %site, i64 %head, i64 %body, i64 %wh, i64 %wb, i64 %oh, i64 %occurrence)
  ret %value %other
}
