; Fast paths for the built-ins that loops over characters use. Each is named after its built-in,
; takes that built-in's export to fall back on, and then the words of each argument.

; A bit for each of 16 bytes that is `wanted`.
define internal i64 @matches(<16 x i8> %bytes, i8 %wanted) alwaysinline {
  %first = insertelement <16 x i8> poison, i8 %wanted, i64 0
  %every = shufflevector <16 x i8> %first, <16 x i8> poison, <16 x i32> zeroinitializer
  %equal = icmp eq <16 x i8> %bytes, %every
  %narrow = bitcast <16 x i1> %equal to i16
  %bits = zext i16 %narrow to i64
  ret i64 %bits
}

; The same for short text, whose first byte has bit 1.
define internal i64 @matches_in_short(i64 %head, i64 %body, i8 %wanted) alwaysinline {
  %half = insertelement <2 x i64> poison, i64 %head, i64 0
  %words = insertelement <2 x i64> %half, i64 %body, i64 1
  %bytes = bitcast <2 x i64> %words to <16 x i8>
  %bits = call i64 @matches(<16 x i8> %bytes, i8 %wanted)
  %len = and i64 %head, 15
  %past = shl i64 2, %len
  %inside = sub i64 %past, 2
  %found = and i64 %bits, %inside
  ret i64 %found
}

; Read from 15 less a length on, this keeps a tag and that many bytes.
@keep = private unnamed_addr constant [32 x i8] c"\FF\FF\FF\FF\FF\FF\FF\FF\FF\FF\FF\FF\FF\FF\FF\FF\00\00\00\00\00\00\00\00\00\00\00\00\00\00\00\00"

; Short text of `length` bytes, which follow `skipped` others among these 16.
define internal %value @short_text(i128 %sixteen, i64 %skipped, i64 %length) alwaysinline {
  %all.bits = shl i64 %skipped, 3
  %bits = and i64 %all.bits, 127
  %wide.bits = zext i64 %bits to i128
  %from.start = lshr i128 %sixteen, %wide.bits
  %placed = shl i128 %from.start, 8
  %text = call %value @tagged(i128 %placed, i64 %length)
  ret %value %text
}

; Short text from `length` bytes that follow a zero byte.
define internal %value @tagged(i128 %placed, i64 %length) alwaysinline {
  %unused = sub i64 15, %length
  %mask.at = getelementptr i8, ptr @keep, i64 %unused
  %mask = load i128, ptr %mask.at, align 1
  %text = and i128 %placed, %mask
  %low = trunc i128 %text to i64
  %upper = lshr i128 %text, 64
  %high = trunc i128 %upper to i64
  %tag = or i64 %length, 16
  %head = or i64 %low, %tag
  %result = call %value @pair(i64 %head, i64 %high)
  ret %value %result
}

; Short text from longer bytes. `last` is the last offset from which 16 can be read.
define internal %value @short_text_at(ptr %bytes, i64 %last, i64 %start, i64 %length) alwaysinline {
  %from = call i64 @llvm.umin.i64(i64 %start, i64 %last)
  %source = getelementptr i8, ptr %bytes, i64 %from
  %sixteen = load i128, ptr %source, align 1
  %skipped = sub i64 %start, %from
  %text = call %value @short_text(i128 %sixteen, i64 %skipped, i64 %length)
  ret %value %text
}

define internal %value @fast.SPACE(ptr %function, ptr %site, i64 %head, i64 %count) {
  %out = alloca %value
  %is.int = icmp eq i64 %head, 1
  %is.few = icmp ult i64 %count, 16
  %ok = and i1 %is.int, %is.few
  br i1 %ok, label %fast, label %slow
fast:
  %blanks = bitcast <16 x i8> splat (i8 32) to i128
  %result = call %value @short_text(i128 %blanks, i64 0, i64 %count)
  call void @give(ptr %out, %value %result)
  br label %return
slow:
  %other = call %value @slow1(ptr %function, ptr %site, i64 %head, i64 %count)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; The length of text that is held as bytes, or -1.
define internal i64 @byte_length(i64 %head, i64 %body) alwaysinline {
  %tag = and i64 %head, 255
  %is.long = icmp eq i64 %tag, 32
  br i1 %is.long, label %long, label %other, !prof !4
long:
  %long.at = inttoptr i64 %body to ptr
  %bytes.at = getelementptr %long, ptr %long.at, i64 0, i32 2
  %len.at = getelementptr %long, ptr %long.at, i64 0, i32 3
  %bytes = load ptr, ptr %bytes.at
  %len = load i64, ptr %len.at, !range !2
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
  %out = alloca %value
  %len = call i64 @byte_length(i64 %head, i64 %body)
  %is.known = icmp sge i64 %len, 0
  br i1 %is.known, label %fast, label %slow, !prof !0
fast:
  %result = call %value @pair(i64 1, i64 %len)
  call void @give(ptr %out, %value %result)
  br label %return
slow:
  %other = call %value @slow1(ptr %function, ptr %site, i64 %head, i64 %body)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

define internal %value @fast.SEQ(ptr %function, ptr %site, i64 %head, i64 %body) {
  %out = alloca %value
  %tag = trunc i64 %head to i8
  %is.one = icmp eq i8 %tag, 17
  br i1 %is.one, label %fast, label %slow, !prof !0
fast:
  %code = lshr i64 %head, 8
  %result = call %value @pair(i64 1, i64 %code)
  call void @give(ptr %out, %value %result)
  br label %return
slow:
  %other = call %value @slow1(ptr %function, ptr %site, i64 %head, i64 %body)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; One digit is a number, and so is whatever is held as one.
define internal %value @fast.NUM(ptr %function, ptr %site, i64 %head, i64 %body) {
  %out = alloca %value
  %tag = trunc i64 %head to i8
  %is.one = icmp eq i8 %tag, 17
  %code = lshr i64 %head, 8
  %digit = sub i64 %code, 48
  %is.figure = icmp ult i64 %digit, 10
  %is.digit = and i1 %is.one, %is.figure
  %is.exact = call i1 @is_exact(i64 %head)
  %is.known = or i1 %is.digit, %is.exact
  br i1 %is.known, label %fast, label %slow
fast:
  call void @give(ptr %out, %value { i64 1, i64 1 })
  br label %return
slow:
  %other = call %value @slow1(ptr %function, ptr %site, i64 %head, i64 %body)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; A short part of the text, which starts inside it.
define internal %value @fast.substring(ptr %function, ptr %site, i64 %head, i64 %body, i64 %sh, i64 %start, i64 %lh, i64 %length) {
entry:
  %out = alloca %value
  %start.int = icmp eq i64 %sh, 1
  %length.int = icmp eq i64 %lh, 1
  %is.one = icmp eq i64 %length, 1
  %ints = and i1 %start.int, %length.int
  br i1 %ints, label %measure, label %slow, !prof !0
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
  br i1 %is.one, label %one, label %several
several:
  %is.positive = icmp sgt i64 %length, 0
  %left = sub i64 %len, %at
  %taken = call i64 @llvm.umin.i64(i64 %length, i64 %left)
  %is.short = icmp ult i64 %taken, 16
  %can.cut = and i1 %is.positive, %is.short
  br i1 %can.cut, label %source, label %slow
source:
  br i1 %is.long, label %long.source, label %cut
long.source:
  %last = sub i64 %len, 16
  %has.sixteen = icmp sge i64 %last, 0
  br i1 %has.sixteen, label %cut.long, label %slow
cut.long:
  %source.at = inttoptr i64 %body to ptr
  %data.at = getelementptr %long, ptr %source.at, i64 0, i32 2
  %data = load ptr, ptr %data.at
  %piece = call %value @short_text_at(ptr %data, i64 %last, i64 %at, i64 %taken)
  call void @give(ptr %out, %value %piece)
  br label %return
cut:
  %low = zext i64 %head to i128
  %high = zext i64 %body to i128
  %upper = shl i128 %high, 64
  %sixteen = or i128 %upper, %low
  %part = call %value @short_text(i128 %sixteen, i64 %start, i64 %taken)
  call void @give(ptr %out, %value %part)
  br label %return
one:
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
  call void @give(ptr %out, %value %result)
  br label %return
slow:
  %other = call %value @slow3(ptr %function, ptr %site, i64 %head, i64 %body, i64 %sh, i64 %start, i64 %lh, i64 %length)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; The first place of one character in short text.
define internal %value @fast.INDEX(ptr %function, ptr %site, i64 %head, i64 %body, i64 %wh, i64 %wb, i64 %oh, i64 %occurrence) {
  %out = alloca %value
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
  br i1 %ok, label %fast, label %slow, !prof !0
fast:
  %shifted = lshr i64 %wh, 8
  %wanted = trunc i64 %shifted to i8
  %found = call i64 @matches_in_short(i64 %head, i64 %body, i8 %wanted)
  %is.found = icmp ne i64 %found, 0
  %count = call i64 @llvm.cttz.i64(i64 %found, i1 true)
  %long = select i1 %is.found, i64 %count, i64 0
  %result = call %value @pair(i64 1, i64 %long)
  call void @give(ptr %out, %value %result)
  br label %return
slow:
  %other = call %value @slow3(ptr %function, ptr %site, i64 %head, i64 %body, i64 %wh, i64 %wb, i64 %oh, i64 %occurrence)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; CONVERT that only deletes, in short text.
define internal %value @fast.do.CONVERT(ptr %function, ptr %site, i64 %fh, i64 %fb, i64 %th, i64 %tb, ptr %target) {
entry:
  %whole = load %value, ptr %target
  %head = extractvalue %value %whole, 0
  %body = extractvalue %value %whole, 1
  %kind = and i64 %head, 240
  %is.short = icmp eq i64 %kind, 16
  %from.tag = and i64 %fh, 255
  %last = sub i64 %from.tag, 17
  %is.few = icmp ult i64 %last, 7
  %to.tag = trunc i64 %th to i8
  %deletes = icmp eq i8 %to.tag, 16
  %simple = and i1 %is.few, %deletes
  %ok = and i1 %simple, %is.short
  br i1 %ok, label %find, label %slow
find:
  %step = phi i64 [ 0, %entry ], [ %next, %find ]
  %so.far = phi i64 [ 0, %entry ], [ %found, %find ]
  %next = add i64 %step, 1
  %bits = shl i64 %next, 3
  %shifted = lshr i64 %fh, %bits
  %unwanted = trunc i64 %shifted to i8
  %these = call i64 @matches_in_short(i64 %head, i64 %body, i8 %unwanted)
  %found = or i64 %so.far, %these
  %is.last = icmp eq i64 %step, %last
  br i1 %is.last, label %start, label %find
start:
  %all = trunc i64 %found to i32
  %low = zext i64 %head to i128
  %high = zext i64 %body to i128
  %upper = shl i128 %high, 64
  %original = or i128 %upper, %low
  br label %test
test:
  %left = phi i32 [ %all, %start ], [ %rest, %delete ]
  %text = phi i128 [ %original, %start ], [ %shorter, %delete ]
  %is.done = icmp eq i32 %left, 0
  br i1 %is.done, label %done, label %delete
delete:
  ; From the end, so that the bits that are left stay true.
  %zeros = call i32 @llvm.ctlz.i32(i32 %left, i1 true)
  %place = xor i32 %zeros, 31
  %bit = shl i32 1, %place
  %rest = xor i32 %left, %bit
  %unused = sub i32 16, %place
  %mask.at = getelementptr i8, ptr @keep, i32 %unused
  %below = load i128, ptr %mask.at, align 1
  %moved = lshr i128 %text, 8
  %differs = xor i128 %text, %moved
  %kept = and i128 %differs, %below
  %joined = xor i128 %kept, %moved
  %shorter = sub nuw i128 %joined, 1
  br label %test
done:
  store i128 %text, ptr %target, align 8
  ret %value zeroinitializer
slow:
  %other = call %value @slow_convert(ptr %function, ptr %site, i64 %fh, i64 %fb, i64 %th, i64 %tb, ptr %target)
  ret %value %other
}

define internal %value @slow_convert(ptr %function, ptr %site, i64 %fh, i64 %fb, i64 %th, i64 %tb, ptr %target) alwaysinline {
  %from = alloca %value
  %to = alloca %value
  %from.words = call %value @pair(i64 %fh, i64 %fb)
  store %value %from.words, ptr %from
  %to.words = call %value @pair(i64 %th, i64 %tb)
  store %value %to.words, ptr %to
  store ptr %site, ptr @mvbc_state
  %result = call %value %function(ptr %from, ptr %to, ptr %target)
  ret %value %result
}

; Adds a byte to short text, or short operands to unshared text with no index if there is room to
; copy 16 bytes of each.
define internal void @append(ptr %list, i64 %count) alwaysinline {
entry:
  %target = load ptr, ptr %list
  %head = load i64, ptr %target
  %is.long = icmp eq i64 %head, 32
  br i1 %is.long, label %inspect, label %other
other:
  %is.one = icmp eq i64 %count, 2
  br i1 %is.one, label %short, label %slow
short:
  %only.at = getelementptr ptr, ptr %list, i64 1
  %only = load ptr, ptr %only.at
  %only.head = load i64, ptr %only
  %only.tag = trunc i64 %only.head to i8
  %own.tag = and i64 %head, 255
  %own.len = sub i64 %own.tag, 16
  %is.byte = icmp eq i8 %only.tag, 17
  %has.room = icmp ult i64 %own.len, 15
  %adds = and i1 %is.byte, %has.room
  br i1 %adds, label %add, label %slow, !prof !3
add:
  ; A whole word is stored, since a later load of one would have to wait for a narrower store.
  %byte = lshr i64 %only.head, 8
  %place = add i64 %own.len, 1
  %bits = shl i64 %place, 3
  %within = and i64 %bits, 63
  %placed = shl i64 %byte, %within
  %is.in.head = icmp ult i64 %place, 8
  %for.head = select i1 %is.in.head, i64 %placed, i64 0
  %for.body = select i1 %is.in.head, i64 0, i64 %placed
  %body.at = getelementptr i64, ptr %target, i64 1
  %body = load i64, ptr %body.at
  %counted = add i64 %head, 1
  %new.head = or i64 %counted, %for.head
  %new.body = or i64 %body, %for.body
  store i64 %new.head, ptr %target
  store i64 %new.body, ptr %body.at
  ret void
inspect:
  %long.at = getelementptr i64, ptr %target, i64 1
  %long = load ptr, ptr %long.at
  %debt.at = getelementptr %long, ptr %long, i64 0, i32 1
  %bytes.at = getelementptr %long, ptr %long, i64 0, i32 2
  %len.at = getelementptr %long, ptr %long, i64 0, i32 3
  %capacity.at = getelementptr %long, ptr %long, i64 0, i32 4
  %index.at = getelementptr %long, ptr %long, i64 0, i32 5
  %references = load i32, ptr %long
  %bytes = load ptr, ptr %bytes.at
  %old.len = load i64, ptr %len.at
  %capacity = load i64, ptr %capacity.at
  %index = load ptr, ptr %index.at
  %operands = sub i64 %count, 1
  %room = shl i64 %operands, 4
  %needed = add i64 %old.len, %room
  %is.sole = icmp eq i32 %references, 1
  %is.plain = icmp eq ptr %index, null
  %fits = icmp ule i64 %needed, %capacity
  %is.free = and i1 %is.sole, %is.plain
  %ok = and i1 %is.free, %fits
  br i1 %ok, label %next, label %slow, !prof !0
next:
  %step = phi i64 [ 1, %inspect ], [ %later, %copy ]
  %len = phi i64 [ %old.len, %inspect ], [ %longer, %copy ]
  %operand.at = getelementptr ptr, ptr %list, i64 %step
  %operand = load ptr, ptr %operand.at
  %low = load i64, ptr %operand
  %tag = and i64 %low, 255
  %more = sub i64 %tag, 16
  %is.short = icmp ult i64 %more, 16
  br i1 %is.short, label %copy, label %slow
copy:
  %high.at = getelementptr i64, ptr %operand, i64 1
  %high = load i64, ptr %high.at
  %end = getelementptr i8, ptr %bytes, i64 %len
  %past.seven = getelementptr i8, ptr %end, i64 7
  %seven = lshr i64 %low, 8
  store i64 %seven, ptr %end, align 1
  store i64 %high, ptr %past.seven, align 1
  %longer = add i64 %len, %more
  %later = add i64 %step, 1
  %is.last = icmp eq i64 %later, %count
  br i1 %is.last, label %done, label %next
done:
  store i64 %longer, ptr %len.at
  %debt = load i32, ptr %debt.at
  %undivided = and i32 %debt, -4
  store i32 %undivided, ptr %debt.at
  ret void
slow:
  call void @mvbc_append(ptr %list, i64 %count)
  ret void
}
