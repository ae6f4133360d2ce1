; Exact decimals. Whatever would overflow, or have more decimals than the head `most`, is left to
; the runtime, which knows what each kind of arithmetic does then.

; From the middle on, these are the powers of ten. An index below 0 gives 1.
@powers = private unnamed_addr constant [37 x i64] [
  i64 1, i64 1, i64 1, i64 1, i64 1, i64 1, i64 1, i64 1, i64 1,
  i64 1, i64 1, i64 1, i64 1, i64 1, i64 1, i64 1, i64 1, i64 1,
  i64 1, i64 10, i64 100, i64 1000,
  i64 10000, i64 100000, i64 1000000, i64 10000000,
  i64 100000000, i64 1000000000, i64 10000000000, i64 100000000000,
  i64 1000000000000, i64 10000000000000, i64 100000000000000, i64 1000000000000000,
  i64 10000000000000000, i64 100000000000000000, i64 1000000000000000000
]
@float_powers = private unnamed_addr constant [19 x double] [
  double 1.0e0, double 1.0e1, double 1.0e2, double 1.0e3, double 1.0e4, double 1.0e5,
  double 1.0e6, double 1.0e7, double 1.0e8, double 1.0e9, double 1.0e10, double 1.0e11,
  double 1.0e12, double 1.0e13, double 1.0e14, double 1.0e15, double 1.0e16, double 1.0e17,
  double 1.0e18
]
; Dividing by a power of ten is multiplying by this, and shifting by 64 and by the next.
@reciprocals = private unnamed_addr constant [19 x i64] [
  i64 u0x8000000000000000, i64 u0xCCCCCCCCCCCCCCCD, i64 u0xA3D70A3D70A3D70B,
  i64 u0x83126E978D4FDF3C, i64 u0xD1B71758E219652C, i64 u0xA7C5AC471B478424,
  i64 u0x8637BD05AF6C69B6, i64 u0xD6BF94D5E57A42BD, i64 u0xABCC77118461CEFD,
  i64 u0x89705F4136B4A598, i64 u0xDBE6FECEBDEDD5BF, i64 u0xAFEBFF0BCB24AAFF,
  i64 u0x8CBCCC096F5088CC, i64 u0xE12E13424BB40E14, i64 u0xB424DC35095CD810,
  i64 u0x901D7CF73AB0ACDA, i64 u0xE69594BEC44DE15C, i64 u0xB877AA3236A4B44A,
  i64 u0x9392EE8E921D5D08
]
@shifts = private unnamed_addr constant [19 x i8] [
  i8 0, i8 3, i8 6, i8 9, i8 13, i8 16, i8 19, i8 23, i8 26, i8 29,
  i8 33, i8 36, i8 39, i8 43, i8 46, i8 49, i8 53, i8 56, i8 59
]

define internal i1 @is_exact(i64 %head) alwaysinline {
  %kind = and i64 %head, 249
  %is = icmp eq i64 %kind, 1
  ret i1 %is
}

; The head of a number with as many decimals as PRECISION allows.
define internal i64 @precision_head() alwaysinline {
  %current = getelementptr %state, ptr @mvbc_state, i64 0, i32 1
  %frame = load ptr, ptr %current
  %precision.at = getelementptr %frame, ptr %frame, i64 0, i32 3
  %precision = load i64, ptr %precision.at
  %placed = shl i64 %precision, 8
  %head = or i64 %placed, 1
  ret i64 %head
}

; Any number as a float.
define internal double @any_float(i64 %head, i64 %body) alwaysinline {
  %is.float = icmp eq i64 %head, 2
  br i1 %is.float, label %float, label %other
float:
  %itself = bitcast i64 %body to double
  ret double %itself
other:
  %is.exact = trunc i64 %head to i1
  %from.least = add i64 %body, 9007199254740992 ; 2^53
  %is.small = icmp ule i64 %from.least, 18014398509481984
  %ok = and i1 %is.exact, %is.small
  br i1 %ok, label %divide, label %slow, !prof !0
divide:
  %decimals = lshr i64 %head, 8
  %power.at = getelementptr inbounds double, ptr @float_powers, i64 %decimals
  %power = load double, ptr %power.at
  %mantissa = sitofp i64 %body to double
  %quotient = fdiv double %mantissa, %power
  ret double %quotient
slow:
  %converted = call double @mvbc_to_float(i64 %head, i64 %body)
  ret double %converted
}

define internal double @float_of(i64 %head, i64 %body, i1 %may.be.decimal) alwaysinline {
  br i1 %may.be.decimal, label %any, label %plain
any:
  %of.any = call double @any_float(i64 %head, i64 %body)
  ret double %of.any
plain:
  %of.plain = call double @as_float(i64 %head, i64 %body)
  ret double %of.plain
}

; The whole part of an exact number.
define internal i64 @whole_part(i64 %head, i64 %body) alwaysinline {
  %is.int = icmp ult i64 %head, 256
  br i1 %is.int, label %same, label %divide
same:
  ret i64 %body
divide:
  %decimals = lshr i64 %head, 8
  %multiplier.at = getelementptr inbounds i64, ptr @reciprocals, i64 %decimals
  %shift.at = getelementptr inbounds i8, ptr @shifts, i64 %decimals
  %multiplier = load i64, ptr %multiplier.at
  %shift = load i8, ptr %shift.at
  %size = call i64 @llvm.abs.i64(i64 %body, i1 false)
  %wide.size = zext i64 %size to i128
  %wide.multiplier = zext i64 %multiplier to i128
  %product = mul nuw i128 %wide.size, %wide.multiplier
  %upper = lshr i128 %product, 64
  %narrow = trunc i128 %upper to i64
  %wide.shift = zext i8 %shift to i64
  %part = lshr i64 %narrow, %wide.shift
  %is.negative = icmp slt i64 %body, 0
  %negated = sub i64 0, %part
  %result = select i1 %is.negative, i64 %negated, i64 %part
  ret i64 %result
}

; Puts in `out` the mantissas of two exact numbers with the same decimals, and says if they fit.
; It does not branch, since amounts in records have all sorts of decimals.
define internal i1 @align(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %out) alwaysinline {
  %a.decimals = lshr i64 %ah, 8
  %b.decimals = lshr i64 %bh, 8
  %a.more = sub i64 %b.decimals, %a.decimals
  %b.more = sub i64 %a.decimals, %b.decimals
  %one = getelementptr inbounds i64, ptr @powers, i64 18
  %a.power.at = getelementptr inbounds i64, ptr %one, i64 %a.more
  %a.power = load i64, ptr %a.power.at
  %a.checked = call { i64, i1 } @llvm.smul.with.overflow.i64(i64 %ab, i64 %a.power)
  %a.overflows = extractvalue { i64, i1 } %a.checked, 1
  br i1 %a.overflows, label %no, label %second, !prof !1
second:
  %b.power.at = getelementptr inbounds i64, ptr %one, i64 %b.more
  %b.power = load i64, ptr %b.power.at
  %b.checked = call { i64, i1 } @llvm.smul.with.overflow.i64(i64 %bb, i64 %b.power)
  %a = extractvalue { i64, i1 } %a.checked, 0
  %b = extractvalue { i64, i1 } %b.checked, 0
  %both = call %value @pair(i64 %a, i64 %b)
  call void @give(ptr %out, %value %both)
  %b.overflows = extractvalue { i64, i1 } %b.checked, 1
  br i1 %b.overflows, label %no, label %yes, !prof !1
yes:
  ret i1 true
no:
  ret i1 false
}

; For each operator, what its instruction is given for two exact numbers: their mantissas go to
; `out`. It gives the head of the result, or 0 unless they fit.
define internal i64 @operands_to_add(i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %most, ptr %out) alwaysinline {
  %either = or i64 %ah, %bh
  %are.ints = icmp eq i64 %either, 1
  br i1 %are.ints, label %ints, label %others, !prof !4
ints:
  %both = call %value @pair(i64 %ab, i64 %bb)
  call void @give(ptr %out, %value %both)
  ret i64 1
others:
  %head = call i64 @llvm.umax.i64(i64 %ah, i64 %bh)
  %are.few = icmp ule i64 %head, %most
  %is.unlimited = icmp eq i64 %most, 4609 ; 18 decimals
  %is.allowed = or i1 %are.few, %is.unlimited
  br i1 %is.allowed, label %decimals, label %none, !prof !0
decimals:
  %fits = call i1 @align(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %out)
  br i1 %fits, label %aligned, label %none
aligned:
  %odd = or i64 %head, 1
  ret i64 %odd
none:
  ret i64 0
}

define internal i64 @operands_to_subtract(i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %most, ptr %out) alwaysinline {
  %head = call i64 @operands_to_add(i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %most, ptr %out)
  ret i64 %head
}

define internal i64 @operands_to_multiply(i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %most, ptr %out) alwaysinline {
  %both = call %value @pair(i64 %ab, i64 %bb)
  call void @give(ptr %out, %value %both)
  %sum = add nuw i64 %ah, %bh
  %head = sub nuw i64 %sum, 1
  %are.few = icmp ule i64 %head, %most
  br i1 %are.few, label %fits, label %none, !prof !0
fits:
  %odd = or i64 %head, 1
  ret i64 %odd
none:
  ret i64 0
}

; Whether two numbers make a float, as they do when one is a float.
define internal i1 @make_float(i64 %ah, i64 %bh) alwaysinline {
  %either = or i64 %ah, %bh
  %kinds = and i64 %either, 6
  %result = icmp eq i64 %kinds, 2
  ret i1 %result
}

; As `exact_add`, where the divisor is a positive integer.
define internal %value @exact_quotient(i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %most) alwaysinline {
  %out = alloca %value
  %b.int = icmp eq i64 %bh, 1
  %is.positive = icmp sgt i64 %bb, 0
  %ok = and i1 %b.int, %is.positive
  br i1 %ok, label %divide, label %none, !prof !0
divide:
  %dividend = call i64 @whole_part(i64 %ah, i64 %ab)
  %quotient = sdiv i64 %dividend, %bb
  %result = call %value @pair(i64 1, i64 %quotient)
  call void @give(ptr %out, %value %result)
  br label %return
none:
  call void @give(ptr %out, %value zeroinitializer)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

; The same for integers that are not negative.
define internal %value @exact_remainder(i64 %ah, i64 %ab, i64 %bh, i64 %bb, i64 %most) alwaysinline {
  %out = alloca %value
  %either = or i64 %ah, %bh
  %are.ints = icmp eq i64 %either, 1
  %is.positive = icmp sgt i64 %bb, 0
  %not.negative = icmp sge i64 %ab, 0
  %signs.ok = and i1 %is.positive, %not.negative
  %ok = and i1 %are.ints, %signs.ok
  br i1 %ok, label %divide, label %none, !prof !0
divide:
  %rest = urem i64 %ab, %bb
  %result = call %value @pair(i64 1, i64 %rest)
  call void @give(ptr %out, %value %result)
  br label %return
none:
  call void @give(ptr %out, %value zeroinitializer)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}

define internal %value @mixed_divide(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %site) {
  %out = alloca %value
  %is.float = call i1 @make_float(i64 %ah, i64 %bh)
  br i1 %is.float, label %floats, label %slow
floats:
  %a = call double @any_float(i64 %ah, i64 %ab)
  %b = call double @any_float(i64 %bh, i64 %bb)
  %b.ok = fcmp one double %b, 0.0
  br i1 %b.ok, label %divide, label %slow, !prof !0
divide:
  %quotient = fdiv double %a, %b
  %bits = bitcast double %quotient to i64
  %by.floats = call %value @pair(i64 2, i64 %bits)
  call void @give(ptr %out, %value %by.floats)
  br label %return
slow:
  %result = call %value @mvbc_divide_numbers(i64 %ah, i64 %ab, i64 %bh, i64 %bb, ptr %site)
  call void @give(ptr %out, %value %result)
  br label %return
return:
  %returned = load %value, ptr %out
  ret %value %returned
}
