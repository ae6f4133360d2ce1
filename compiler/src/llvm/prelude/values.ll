; Copying and dropping values, arrays, and the stack of calls.
;
; Helpers take values as words, so that no variable's address escapes on a fast path. A `site` is
; stored only on a path that can report a fault. A helper with several results gives them through
; `%out`, a word at a time, because LLVM does not follow a tag through a merge of whole values.

define internal %value @pair(i64 %head, i64 %body) alwaysinline {
  %half = insertvalue %value poison, i64 %head, 0
  %whole = insertvalue %value %half, i64 %body, 1
  ret %value %whole
}

define internal void @give(ptr %out, %value %whole) alwaysinline {
  %head = extractvalue %value %whole, 0
  %body = extractvalue %value %whole, 1
  %second = getelementptr i64, ptr %out, i64 1
  store i64 %head, ptr %out
  store i64 %body, ptr %second
  ret void
}

; Each calls a built-in with that many arguments. Words that fit in registers are passed on.
define internal %value @slow1(ptr %function, ptr %site, i64 %ah, i64 %ab) noinline {
  %a = alloca %value
  %a.words = call %value @pair(i64 %ah, i64 %ab)
  store %value %a.words, ptr %a
  store ptr %site, ptr @mvbc_state
  %result = call %value %function(ptr %a)
  ret %value %result
}

define internal %value @slow2(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb) noinline {
  %a = alloca %value
  %b = alloca %value
  %a.words = call %value @pair(i64 %ah, i64 %ab)
  store %value %a.words, ptr %a
  %b.words = call %value @pair(i64 %bh, i64 %bb)
  store %value %b.words, ptr %b
  store ptr %site, ptr @mvbc_state
  %result = call %value %function(ptr %a, ptr %b)
  ret %value %result
}

define internal %value @slow3(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb) alwaysinline {
  %a = alloca %value
  %b = alloca %value
  %c = alloca %value
  %a.words = call %value @pair(i64 %ah, i64 %ab)
  store %value %a.words, ptr %a
  %b.words = call %value @pair(i64 %bh, i64 %bb)
  store %value %b.words, ptr %b
  %c.words = call %value @pair(i64 %ch, i64 %cb)
  store %value %c.words, ptr %c
  store ptr %site, ptr @mvbc_state
  %result = call %value %function(ptr %a, ptr %b, ptr %c)
  ret %value %result
}

define internal %value @slow4(ptr %function, ptr %site, i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %ch, i64 %cb, i64 %dh, i64 %db) alwaysinline {
  %a = alloca %value
  %b = alloca %value
  %c = alloca %value
  %d = alloca %value
  %a.words = call %value @pair(i64 %ah, i64 %ab)
  store %value %a.words, ptr %a
  %b.words = call %value @pair(i64 %bh, i64 %bb)
  store %value %b.words, ptr %b
  %c.words = call %value @pair(i64 %ch, i64 %cb)
  store %value %c.words, ptr %c
  %d.words = call %value @pair(i64 %dh, i64 %db)
  store %value %d.words, ptr %d
  store ptr %site, ptr @mvbc_state
  %result = call %value %function(ptr %a, ptr %b, ptr %c, ptr %d)
  ret %value %result
}

; A copy to keep. An unassigned value becomes the empty string, with a warning.
define internal %value @copy(ptr %site, i64 %head, i64 %body) {
  %out = alloca %value
  %tag = trunc i64 %head to i8
  %counted = icmp uge i8 %tag, 32
  br i1 %counted, label %retain, label %plain
retain:
  %object = inttoptr i64 %body to ptr
  %count = load i32, ptr %object
  %more = add i32 %count, 1
  store i32 %more, ptr %object
  %without.pointer = and i64 %head, 65535
  %shared = call %value @pair(i64 %without.pointer, i64 %body)
  call void @give(ptr %out, %value %shared)
  br label %return
plain:
  %unassigned = icmp eq i64 %head, 0
  br i1 %unassigned, label %warn, label %same, !prof !1
warn:
  %empty = call %value @slow1(ptr @mvbc_assigned, ptr %site, i64 0, i64 0)
  call void @give(ptr %out, %value %empty)
  br label %return
same:
  %itself = call %value @pair(i64 %head, i64 %body)
  call void @give(ptr %out, %value %itself)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; A copy that may be unassigned.
define internal %value @share(i64 %head, i64 %body) {
  %tag = trunc i64 %head to i8
  %counted = icmp uge i8 %tag, 32
  br i1 %counted, label %retain, label %done
retain:
  %object = inttoptr i64 %body to ptr
  %count = load i32, ptr %object
  %more = add i32 %count, 1
  store i32 %more, ptr %object
  br label %done
done:
  %itself = call %value @pair(i64 %head, i64 %body)
  ret %value %itself
}

define internal void @drop(i64 %head, i64 %body) {
  %tag = trunc i64 %head to i8
  %counted = icmp uge i8 %tag, 32
  br i1 %counted, label %release, label %done
release:
  %object = inttoptr i64 %body to ptr
  %count = load i32, ptr %object
  %fewer = sub i32 %count, 1
  store i32 %fewer, ptr %object
  %last = icmp eq i32 %fewer, 0
  br i1 %last, label %free, label %done
free:
  call void @mvbc_free(i64 %head, i64 %body)
  br label %done
done:
  ret void
}

; Stores a value, and drops the one that was there.
define internal void @assign(ptr %slot, i64 %head, i64 %body) {
  %second = getelementptr i64, ptr %slot, i64 1
  %old.head = load i64, ptr %slot
  %old.body = load i64, ptr %second
  store i64 %head, ptr %slot
  store i64 %body, ptr %second
  call void @drop(i64 %old.head, i64 %old.body) alwaysinline
  ret void
}

; Drops a slot's value, and leaves it unassigned.
define internal void @release(ptr %slot) {
  %second = getelementptr i64, ptr %slot, i64 1
  %head = load i64, ptr %slot
  %body = load i64, ptr %second
  store i64 0, ptr %slot
  call void @drop(i64 %head, i64 %body) alwaysinline
  ret void
}

@no_matrix = private unnamed_addr constant %matrix zeroinitializer

; The array that a variable holds, or else one with no rows.
define internal ptr @matrix_in(ptr %variable) alwaysinline {
  %head = load i64, ptr %variable
  %is.array = icmp eq i64 %head, 33
  br i1 %is.array, label %array, label %none, !prof !0
array:
  %second = getelementptr i64, ptr %variable, i64 1
  %body = load i64, ptr %second
  %matrix = inttoptr i64 %body to ptr
  ret ptr %matrix
none:
  ret ptr @no_matrix
}

; The address of an element. `count` is the number of subscripts that were written.
define internal ptr @element(ptr %site, ptr %array, i64 %row, i64 %column, i64 %count) {
entry:
  %head = load i64, ptr %array
  %is.array = icmp eq i64 %head, 33
  br i1 %is.array, label %check, label %slow, !prof !0
check:
  %matrix = call ptr @matrix_in(ptr %array)
  %cells.at = getelementptr %matrix, ptr %matrix, i64 0, i32 1
  %rows.at = getelementptr %matrix, ptr %matrix, i64 0, i32 2
  %columns.at = getelementptr %matrix, ptr %matrix, i64 0, i32 3
  %cells = load ptr, ptr %cells.at
  %rows = load i64, ptr %rows.at
  %columns = load i64, ptr %columns.at
  %cell = call ptr @element_within(ptr %site, ptr %array, i64 %row, i64 %column, i64 %count, ptr %cells, i64 %rows, i64 %columns) alwaysinline
  ret ptr %cell
slow:
  %other = call ptr @slow_element(ptr %site, ptr %array, i64 %row, i64 %column, i64 %count)
  ret ptr %other
}

; The same where the array's shape is known.
define internal ptr @element_within(ptr %site, ptr %array, i64 %row, i64 %column, i64 %count, ptr %cells, i64 %rows, i64 %columns) {
  %rows.before = sub i64 %row, 1
  %columns.before = sub i64 %column, 1
  %row.fits = icmp ult i64 %rows.before, %rows
  %column.fits = icmp ult i64 %columns.before, %columns
  %is.first = icmp eq i64 %count, 1
  %column.ok = or i1 %column.fits, %is.first
  %fits = and i1 %row.fits, %column.ok
  br i1 %fits, label %found, label %slow, !prof !0
found:
  %skipped = mul i64 %rows.before, %columns
  %position = add i64 %skipped, %column
  %cell = getelementptr %value, ptr %cells, i64 %position
  ret ptr %cell
slow:
  %other = call ptr @slow_element(ptr %site, ptr %array, i64 %row, i64 %column, i64 %count)
  ret ptr %other
}

; 1 if the first variable is neither the second nor one of its elements.
define internal i64 @are_apart(ptr %kept, ptr %stored) {
  %matrix = call ptr @matrix_in(ptr %stored)
  %cells.at = getelementptr %matrix, ptr %matrix, i64 0, i32 1
  %len.at = getelementptr %matrix, ptr %matrix, i64 0, i32 4
  %cells = load ptr, ptr %cells.at
  %len = load i64, ptr %len.at
  %address = ptrtoint ptr %kept to i64
  %start = ptrtoint ptr %cells to i64
  %offset = sub i64 %address, %start
  %position = lshr i64 %offset, 4
  %is.outside = icmp ugt i64 %position, %len
  %is.other = icmp ne ptr %kept, %stored
  %are = and i1 %is.outside, %is.other
  %result = zext i1 %are to i64
  ret i64 %result
}

define internal %value @fast.small_integer(ptr %function, ptr %site, i64 %head, i64 %body) {
  %out = alloca %value
  %is.int = call i1 @is_integer(i64 %head)
  br i1 %is.int, label %fast, label %slow, !prof !3
fast:
  %bounded = call i64 @llvm.umin.i64(i64 %body, i64 2147483648)
  %result = call %value @pair(i64 1, i64 %bounded)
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

define internal ptr @slow_element(ptr %site, ptr %array, i64 %row, i64 %column, i64 %count) noinline cold {
  %subscripts = alloca %value
  %both = call %value @pair(i64 %row, i64 %column)
  store %value %both, ptr %subscripts
  store ptr %site, ptr @mvbc_state
  %cell = call ptr @mvbc_element(ptr %array, ptr %subscripts, i64 %count)
  ret ptr %cell
}

; The position of an element in an array of plain numbers. `columns` is 0 for one dimension, and
; `lowest` is 0 if there is an element 0 and 1 if there is not.
define internal i64 @position(ptr %site, i64 %row, i64 %column, i64 %rows, i64 %columns, i64 %lowest) alwaysinline {
  %is.vector = icmp eq i64 %columns, 0
  br i1 %is.vector, label %vector, label %matrix
vector:
  %from.lowest = sub i64 %row, %lowest
  %end = add i64 %rows, 1
  %len = sub i64 %end, %lowest
  %inside = icmp ult i64 %from.lowest, %len
  br i1 %inside, label %row.itself, label %outside, !prof !0
row.itself:
  ret i64 %row
matrix:
  %rows.before = sub i64 %row, 1
  %columns.before = sub i64 %column, 1
  %row.fits = icmp ult i64 %rows.before, %rows
  %column.fits = icmp ult i64 %columns.before, %columns
  %fits = and i1 %row.fits, %column.fits
  br i1 %fits, label %found, label %corner, !prof !0
found:
  %skipped = mul i64 %rows.before, %columns
  %position = add i64 %skipped, %column
  ret i64 %position
corner:
  %either = or i64 %row, %column
  %any = or i64 %either, %lowest
  %is.zero = icmp eq i64 %any, 0
  br i1 %is.zero, label %zero, label %outside
zero:
  ret i64 0
outside:
  store ptr %site, ptr @mvbc_state
  call void @mvbc_out_of_range(i64 %row, i64 %column, i64 %rows, i64 %columns)
  unreachable
}

; The first variable of a COMMON block, whose address is kept in `cache`.
define internal ptr @common(ptr %cache, ptr %name, i64 %count) alwaysinline {
  %known = load ptr, ptr %cache
  %is.new = icmp eq ptr %known, null
  br i1 %is.new, label %declare, label %done, !prof !1
declare:
  %block = call ptr @mvbc_common(ptr %name, i64 %count)
  store ptr %block, ptr %cache
  ret ptr %block
done:
  ret ptr %known
}

; The code of a routine that is found by name, and then kept in `cache`.
define internal ptr @routine(ptr %site, ptr %cache, ptr %name, i32 %kind, ptr %signature) {
  %known = load ptr, ptr %cache
  %is.new = icmp eq ptr %known, null
  br i1 %is.new, label %find, label %done, !prof !1
find:
  %entry = call ptr @find_routine(ptr %site, ptr %name, i32 %kind, ptr %signature, ptr %cache)
  store ptr %entry, ptr %cache
  ret ptr %entry
done:
  ret ptr %known
}

; The same for a name that is computed. `cache` has two entries, each the code and a short name.
define internal ptr @computed_routine(ptr %site, ptr %cache, ptr %name, i32 %kind, ptr %signature) noinline {
entry:
  %words = load i128, ptr %name, align 8
  %second = getelementptr i64, ptr %cache, i64 3
  br label %look
look:
  %known = phi ptr [ %cache, %entry ], [ %second, %next ]
  %code = load ptr, ptr %known
  %name.at = getelementptr i64, ptr %known, i64 1
  %known.words = load i128, ptr %name.at, align 8
  %is.same = icmp eq i128 %known.words, %words
  %is.filled = icmp ne ptr %code, null
  %is.it = and i1 %is.same, %is.filled
  br i1 %is.it, label %done, label %next
done:
  ret ptr %code
next:
  %is.last = icmp eq ptr %known, %second
  br i1 %is.last, label %find, label %look
find:
  %first.code = load ptr, ptr %cache
  %is.free = icmp eq ptr %first.code, null
  %chosen = select i1 %is.free, ptr %cache, ptr %second
  %old = load ptr, ptr %chosen
  %tag = trunc i128 %words to i8
  %is.short = icmp ult i8 %tag, 32
  %is.new = icmp eq ptr %old, null
  %is.noted = and i1 %is.new, %is.short
  %noted = select i1 %is.noted, ptr %chosen, ptr null
  %found = call ptr @find_routine(ptr %site, ptr %name, i32 %kind, ptr %signature, ptr %noted)
  br i1 %is.short, label %keep, label %give
keep:
  %kept.at = getelementptr i64, ptr %chosen, i64 1
  store ptr %found, ptr %chosen
  store i128 %words, ptr %kept.at, align 8
  br label %give
give:
  ret ptr %found
}

define internal ptr @find_routine(ptr %site, ptr %name, i32 %kind, ptr %signature, ptr %cache) noinline {
  store ptr %site, ptr @mvbc_state
  %descriptor = call ptr @mvbc_find_routine(ptr %name, i32 %kind, ptr %signature, ptr %cache)
  %entry.at = getelementptr i8, ptr %descriptor, i64 32
  %entry = load ptr, ptr %entry.at
  ret ptr %entry
}

define internal void @push_frame(ptr %frame, ptr %routine, ptr %slots) alwaysinline {
  %current = getelementptr %state, ptr @mvbc_state, i64 0, i32 1
  %caller = load ptr, ptr %current
  %with.caller = insertvalue %frame { ptr null, ptr null, ptr null, i64 4, i64 0, i64 0 }, ptr %caller, 0
  %with.routine = insertvalue %frame %with.caller, ptr %routine, 1
  %whole = insertvalue %frame %with.routine, ptr %slots, 2
  store %frame %whole, ptr %frame
  store ptr %frame, ptr %current
  ret void
}

define internal void @pop_frame(ptr %frame) alwaysinline {
  %current = getelementptr %state, ptr @mvbc_state, i64 0, i32 1
  %caller = load ptr, ptr %frame
  store ptr %caller, ptr %current
  ret void
}

; Records a GOSUB or CALL, and gives the link to put back. One that may recurse checks the stack.
define internal ptr @push_link(ptr %link, ptr %site, i1 %may.recurse) {
entry:
  %current = getelementptr %state, ptr @mvbc_state, i64 0, i32 2
  %outer = load ptr, ptr %current
  %site.at = getelementptr %link, ptr %link, i64 0, i32 1
  store ptr %outer, ptr %link
  store ptr %site, ptr %site.at
  store ptr %link, ptr %current
  br i1 %may.recurse, label %check, label %done
check:
  %limit.at = getelementptr %state, ptr @mvbc_state, i64 0, i32 3
  %limit = load i64, ptr %limit.at
  %here = ptrtoint ptr %link to i64
  %is.low = icmp ult i64 %here, %limit
  br i1 %is.low, label %grow, label %done, !prof !1
grow:
  store ptr %site, ptr @mvbc_state
  call void @mvbc_grow_stack()
  br label %done
done:
  ret ptr %outer
}

define internal void @pop_link(ptr %outer) alwaysinline {
  %current = getelementptr %state, ptr @mvbc_state, i64 0, i32 2
  store ptr %outer, ptr %current
  ret void
}

; Output must be out before C writes any of its own.
define internal void @before_c() {
  %flag = getelementptr %state, ptr @mvbc_state, i64 0, i32 4
  %pending = load i8, ptr %flag
  %is.pending = icmp ne i8 %pending, 0
  br i1 %is.pending, label %flush, label %done, !prof !1
flush:
  call void @mvbc_flush()
  br label %done
done:
  ret void
}
