; Fast paths for dynamic arrays and delimited text, named and called as those in text.ll are.

; The start of the runtime's `Index`: the elements of unpacked text, how many there are if they are
; fields, and how many if they are values. A count is 0 whenever the runtime must be asked.
%index = type { ptr, i64, i64 }

; The index of long text, or null.
define internal ptr @index_of(i64 %head, i64 %body) alwaysinline {
  %tag = trunc i64 %head to i8
  %is.long = icmp eq i8 %tag, 32
  br i1 %is.long, label %long, label %none, !prof !0
long:
  %long.at = inttoptr i64 %body to ptr
  %index.at = getelementptr %long, ptr %long.at, i64 0, i32 5
  %index = load ptr, ptr %index.at
  ret ptr %index
none:
  ret ptr null
}

; The address of an element of unpacked text, or null. `level` is 1 for a field and 2 for a value.
define internal ptr @unpacked_element(i64 %head, i64 %body, i64 %level, i64 %position) alwaysinline {
  %index = call ptr @index_of(i64 %head, i64 %body)
  %has.index = icmp ne ptr %index, null
  br i1 %has.index, label %check, label %none, !prof !3
check:
  %count.at = getelementptr i64, ptr %index, i64 %level
  %count = load i64, ptr %count.at
  %at = sub i64 %position, 1
  %is.inside = icmp ult i64 %at, %count
  br i1 %is.inside, label %found, label %none, !prof !3
found:
  %elements = load ptr, ptr %index, !nonnull !{}
  %element = getelementptr inbounds %value, ptr %elements, i64 %at
  ret ptr %element
none:
  ret ptr null
}

; Copies 16 bytes of a text that is being divided, and gives a bit for each delimiter among them,
; placed by its offset. A read that would pass the end overlaps the one before instead.
define internal i64 @divide_at(ptr %bytes, i64 %offset, i64 %last, i8 %delimiter) alwaysinline {
  %at = call i64 @llvm.umin.i64(i64 %offset, i64 %last)
  %start = getelementptr i8, ptr %bytes, i64 %at
  %sixteen = load <16 x i8>, ptr %start, align 1
  %copy = getelementptr %state, ptr @mvbc_state, i64 0, i32 5, i32 2, i64 1
  %target = getelementptr i8, ptr %copy, i64 %at
  store <16 x i8> %sixteen, ptr %target, align 1
  %bits = call i64 @matches(<16 x i8> %sixteen, i8 %delimiter)
  %placed = shl i64 %bits, %at
  ret i64 %placed
}

; The starts of the fields of packed text from 16 to 62 bytes long, or else 0. They are remembered,
; since a record is mostly asked for several fields in a row.
define internal i64 @field_starts(ptr %long, i8 %delimiter) alwaysinline {
entry:
  %key.at = getelementptr %state, ptr @mvbc_state, i64 0, i32 5, i32 0
  %starts.at = getelementptr %state, ptr @mvbc_state, i64 0, i32 5, i32 1
  %debt.at = getelementptr %long, ptr %long, i64 0, i32 1
  %address = ptrtoint ptr %long to i64
  %wide = zext i8 %delimiter to i64
  %top = shl i64 %wide, 56
  %key = xor i64 %address, %top
  %known = load i64, ptr %key.at
  %debt = load i32, ptr %debt.at
  %is.same = icmp eq i64 %known, %key
  br i1 %is.same, label %same, label %measure
same:
  %is.unchanged = trunc i32 %debt to i1
  br i1 %is.unchanged, label %remembered, label %measure
remembered:
  %old = load i64, ptr %starts.at
  ret i64 %old
measure:
  %bytes.at = getelementptr %long, ptr %long, i64 0, i32 2
  %len.at = getelementptr %long, ptr %long, i64 0, i32 3
  %bytes = load ptr, ptr %bytes.at
  %len = load i64, ptr %len.at, !range !2
  %last = sub i64 %len, 16
  %is.packed = icmp ne ptr %bytes, null
  %fits = icmp ule i64 %last, 46
  %ok = and i1 %is.packed, %fits
  br i1 %ok, label %scan, label %none
scan:
  %m0 = call i64 @divide_at(ptr %bytes, i64 0, i64 %last, i8 %delimiter)
  %m1 = call i64 @divide_at(ptr %bytes, i64 16, i64 %last, i8 %delimiter)
  %m2 = call i64 @divide_at(ptr %bytes, i64 32, i64 %last, i8 %delimiter)
  %m3 = call i64 @divide_at(ptr %bytes, i64 -1, i64 %last, i8 %delimiter)
  %end.bit = shl i64 1, %len
  %m01 = or i64 %m0, %m1
  %m23 = or i64 %m2, %m3
  %marks = or i64 %m01, %m23
  %ends = or i64 %marks, %end.bit
  %later = shl i64 %ends, 1
  %starts = or i64 %later, 1
  %flagged = or i32 %debt, 1
  store i32 %flagged, ptr %debt.at
  store i64 %key, ptr %key.at
  store i64 %starts, ptr %starts.at
  ret i64 %starts
none:
  ret i64 0
}

; A field of such text, if it is there and is short. Otherwise the result is unassigned. Its offset
; and length go to `bounds`.
define internal %value @short_field(ptr %long, i8 %delimiter, i64 %position, ptr %bounds) alwaysinline {
entry:
  %out = alloca %value
  %skip = sub i64 %position, 1
  %is.near = icmp ult i64 %skip, 62
  br i1 %is.near, label %scan, label %none
scan:
  %all.starts = call i64 @field_starts(ptr %long, i8 %delimiter)
  br label %drop
drop:
  %starts = phi i64 [ %all.starts, %scan ], [ %rest, %drop ]
  %dropped = phi i64 [ 0, %scan ], [ %one.more, %drop ]
  %below = sub i64 %starts, 1
  %rest = and i64 %starts, %below
  %one.more = add i64 %dropped, 1
  %is.reached = icmp eq i64 %dropped, %skip
  br i1 %is.reached, label %reached, label %drop
reached:
  %is.there = icmp ne i64 %rest, 0
  br i1 %is.there, label %measure, label %none, !prof !0
measure:
  %start = call i64 @llvm.cttz.i64(i64 %starts, i1 true)
  %next = call i64 @llvm.cttz.i64(i64 %rest, i1 true)
  %span = sub i64 %next, %start
  %length = sub i64 %span, 1
  %is.short = icmp ult i64 %length, 16
  br i1 %is.short, label %cut, label %none, !prof !0
cut:
  %both = call %value @pair(i64 %start, i64 %length)
  store %value %both, ptr %bounds
  %before = getelementptr %state, ptr @mvbc_state, i64 0, i32 5, i32 2, i64 %start
  %sixteen = load i128, ptr %before, align 1
  %placed = and i128 %sixteen, -256
  %field = call %value @tagged(i128 %placed, i64 %length)
  call void @give(ptr %out, %value %field)
  br label %return
none:
  call void @give(ptr %out, %value zeroinitializer)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

define internal %value @fast.FIELD(ptr %function, ptr %site, i64 %head, i64 %body, i64 %dh, i64 %db, i64 %ph, i64 %position, i64 %ch, i64 %count) {
  %out = alloca %value
  %bounds = alloca %value
  %tag = trunc i64 %head to i8
  %delimiter.tag = trunc i64 %dh to i8
  %is.long = icmp eq i8 %tag, 32
  %is.byte = icmp eq i8 %delimiter.tag, 17
  %position.int = icmp eq i64 %ph, 1
  %count.int = icmp eq i64 %ch, 1
  %is.one = icmp eq i64 %count, 1
  %texts.ok = and i1 %is.long, %is.byte
  %ints = and i1 %position.int, %count.int
  %numbers.ok = and i1 %ints, %is.one
  %ok = and i1 %texts.ok, %numbers.ok
  br i1 %ok, label %try, label %slow
try:
  %long = inttoptr i64 %body to ptr
  %shifted = lshr i64 %dh, 8
  %delimiter = trunc i64 %shifted to i8
  %field = call %value @short_field(ptr %long, i8 %delimiter, i64 %position, ptr %bounds)
  %field.head = extractvalue %value %field, 0
  %is.found = icmp ne i64 %field.head, 0
  br i1 %is.found, label %found, label %slow
found:
  %both = load %value, ptr %bounds
  %start = extractvalue %value %both, 0
  %length = extractvalue %value %both, 1
  %end = add i64 %start, %length
  %after = add i64 %end, 1
  %current = getelementptr %state, ptr @mvbc_state, i64 0, i32 1
  %frame = load ptr, ptr %current
  %col1 = getelementptr %frame, ptr %frame, i64 0, i32 4
  %col2 = getelementptr %frame, ptr %frame, i64 0, i32 5
  store i64 %start, ptr %col1
  store i64 %after, ptr %col2
  call void @give(ptr %out, %value %field)
  br label %return
slow:
  %other = call %value @slow4(ptr %function, ptr %site, i64 %head, i64 %body, i64 %dh, i64 %db, i64 %ph, i64 %position, i64 %ch, i64 %count)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; A field or a value of unpacked text, or a field of small packed text that has not yet run up the
; debt at which the runtime unpacks it.
define internal %value @fast.extract(ptr %function, ptr %site, i64 %head, i64 %body, i64 %fh, i64 %field, i64 %vh, i64 %value, i64 %sh, i64 %subvalue) {
entry:
  %out = alloca %value
  %bounds = alloca %value
  %field.int = icmp eq i64 %fh, 1
  %value.int = icmp eq i64 %vh, 1
  %subvalue.int = icmp eq i64 %sh, 1
  %no.subvalue = icmp eq i64 %subvalue, 0
  %wants.field = icmp eq i64 %value, 0
  %tag = trunc i64 %head to i8
  %is.long = icmp eq i8 %tag, 32
  %ints = and i1 %field.int, %value.int
  %shallow = and i1 %subvalue.int, %no.subvalue
  %positions.ok = and i1 %ints, %shallow
  %ok = and i1 %positions.ok, %is.long
  br i1 %ok, label %fields, label %slow, !prof !0
fields:
  %field.at = call ptr @unpacked_element(i64 %head, i64 %body, i64 1, i64 %field)
  %has.field = icmp ne ptr %field.at, null
  br i1 %has.field, label %in.field, label %no.fields
in.field:
  %whole.field = load %value, ptr %field.at
  %field.head = extractvalue %value %whole.field, 0
  %field.body = extractvalue %value %whole.field, 1
  br i1 %wants.field, label %found, label %values
no.fields:
  br i1 %wants.field, label %packed, label %only.field
only.field:
  %is.first = icmp eq i64 %field, 1
  br i1 %is.first, label %values, label %slow
values:
  %outer.head = phi i64 [ %field.head, %in.field ], [ %head, %only.field ]
  %outer.body = phi i64 [ %field.body, %in.field ], [ %body, %only.field ]
  %value.at = call ptr @unpacked_element(i64 %outer.head, i64 %outer.body, i64 2, i64 %value)
  %has.value = icmp ne ptr %value.at, null
  br i1 %has.value, label %in.value, label %slow, !prof !0
in.value:
  %whole.value = load %value, ptr %value.at
  %value.head = extractvalue %value %whole.value, 0
  %value.body = extractvalue %value %whole.value, 1
  br label %found
packed:
  %long = inttoptr i64 %body to ptr
  %debt.at = getelementptr %long, ptr %long, i64 0, i32 1
  %debt = load i32, ptr %debt.at
  %is.solvent = icmp ult i32 %debt, 128
  br i1 %is.solvent, label %scan, label %slow
scan:
  %short = call %value @short_field(ptr %long, i8 254, i64 %field, ptr %bounds)
  %short.head = extractvalue %value %short, 0
  %short.body = extractvalue %value %short, 1
  %is.found = icmp ne i64 %short.head, 0
  br i1 %is.found, label %charge, label %slow
charge:
  %flagged = or i32 %debt, 1
  %more = add i32 %flagged, 8
  store i32 %more, ptr %debt.at
  br label %found
found:
  %found.head = phi i64 [ %field.head, %in.field ], [ %value.head, %in.value ], [ %short.head, %charge ]
  %found.body = phi i64 [ %field.body, %in.field ], [ %value.body, %in.value ], [ %short.body, %charge ]
  %found.tag = trunc i64 %found.head to i8
  %is.number = icmp ult i8 %found.tag, 4
  br i1 %is.number, label %plain, label %text, !prof !4
text:
  ; The byte 128 alone may be null.
  %may.be.null = icmp eq i64 %found.head, 32785
  br i1 %may.be.null, label %slow, label %share, !prof !1
share:
  %counted = icmp uge i8 %found.tag, 32
  br i1 %counted, label %retain, label %plain
retain:
  %object = inttoptr i64 %found.body to ptr
  %count = load i32, ptr %object
  %raised = add i32 %count, 1
  store i32 %raised, ptr %object
  br label %plain
plain:
  %result = call %value @pair(i64 %found.head, i64 %found.body)
  call void @give(ptr %out, %value %result)
  br label %return
slow:
  %other = call %value @slow4(ptr %function, ptr %site, i64 %head, i64 %body, i64 %fh, i64 %field, i64 %vh, i64 %value, i64 %sh, i64 %subvalue)
  call void @give(ptr %out, %value %other)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

@no_index = private unnamed_addr constant %index zeroinitializer

; The index of a field of unpacked text, or else one with no elements.
define internal ptr @values_of(i64 %head, i64 %body, i64 %field) {
entry:
  %field.at = call ptr @unpacked_element(i64 %head, i64 %body, i64 1, i64 %field)
  %has.field = icmp ne ptr %field.at, null
  br i1 %has.field, label %inner, label %outer
inner:
  %whole = load %value, ptr %field.at
  %field.head = extractvalue %value %whole, 0
  %field.body = extractvalue %value %whole, 1
  br label %look
outer:
  %is.first = icmp eq i64 %field, 1
  br i1 %is.first, label %look, label %none
look:
  %list.head = phi i64 [ %field.head, %inner ], [ %head, %outer ]
  %list.body = phi i64 [ %field.body, %inner ], [ %body, %outer ]
  %index = call ptr @index_of(i64 %list.head, i64 %list.body)
  %has.index = icmp ne ptr %index, null
  br i1 %has.index, label %found, label %none, !prof !3
found:
  ret ptr %index
none:
  ret ptr @no_index
}

; The number at a position among some elements, or else a head of 0.
define internal %value @number_within(ptr %first, i64 %count, i64 %position, i64 %is.binary) alwaysinline {
  %out = alloca %value
  %at = sub i64 %position, 1
  %is.inside = icmp ult i64 %at, %count
  br i1 %is.inside, label %read, label %none, !prof !0
read:
  %element.at = getelementptr inbounds %value, ptr %first, i64 %at
  %element = load %value, ptr %element.at
  %head = extractvalue %value %element, 0
  %body = extractvalue %value %element, 1
  %is.number = call i1 @is_exact(i64 %head)
  br i1 %is.number, label %found, label %none, !prof !0
found:
  %wants.float = trunc i64 %is.binary to i1
  br i1 %wants.float, label %binary, label %exact
binary:
  %converted = call %value @binary_number(ptr null, i64 0, i64 %head, i64 %body) alwaysinline
  call void @give(ptr %out, %value %converted)
  br label %return
exact:
  %decimal = call %value @number(ptr null, i64 0, i64 %head, i64 %body) alwaysinline
  call void @give(ptr %out, %value %decimal)
  br label %return
none:
  call void @give(ptr %out, %value zeroinitializer)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; The values of unpacked text, or the pieces of short text.
define internal %value @fast.DCOUNT(ptr %function, ptr %site, i64 %head, i64 %body, i64 %dh, i64 %db) {
  %out = alloca %value
  %tag = trunc i64 %head to i8
  %delimiter.tag = trunc i64 %dh to i8
  %is.byte = icmp eq i8 %delimiter.tag, 17
  %shifted = lshr i64 %dh, 8
  %delimiter = trunc i64 %shifted to i8
  br i1 %is.byte, label %kind, label %slow
kind:
  %len.less.one = sub i8 %tag, 17
  %is.short = icmp ult i8 %len.less.one, 15
  br i1 %is.short, label %short, label %other
short:
  %found = call i64 @matches_in_short(i64 %head, i64 %body, i8 %delimiter)
  %narrow = trunc i64 %found to i16
  %marks = call i16 @llvm.ctpop.i16(i16 %narrow)
  %wide = zext i16 %marks to i64
  %pieces = add i64 %wide, 1
  %by.bytes = call %value @pair(i64 1, i64 %pieces)
  call void @give(ptr %out, %value %by.bytes)
  br label %return
other:
  %below.item = sub i8 255, %delimiter
  %level = zext i8 %below.item to i64
  %level.less.one = sub i64 %level, 1
  %is.mark = icmp ult i64 %level.less.one, 2
  %index = call ptr @index_of(i64 %head, i64 %body)
  %has.index = icmp ne ptr %index, null
  %may.know = and i1 %is.mark, %has.index
  br i1 %may.know, label %look, label %slow
look:
  %count.at = getelementptr i64, ptr %index, i64 %level
  %count = load i64, ptr %count.at
  ; One element may be an empty one.
  %is.known = icmp ugt i64 %count, 1
  br i1 %is.known, label %known, label %slow
known:
  %by.elements = call %value @pair(i64 1, i64 %count)
  call void @give(ptr %out, %value %by.elements)
  br label %return
slow:
  %result = call %value @slow2(ptr %function, ptr %site, i64 %head, i64 %body, i64 %dh, i64 %db)
  call void @give(ptr %out, %value %result)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}
