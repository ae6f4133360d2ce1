//! Reads a code, or the text given to one, from left to right.

#[derive(Clone, Copy)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.0.first().copied()
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.0.is_empty()
    }

    /// What was parsed, provided that nothing is left over.
    #[inline]
    pub fn finish<T>(&self, parsed: T) -> Option<T> {
        self.is_done().then_some(parsed)
    }

    #[inline]
    pub fn byte(&mut self) -> Option<u8> {
        self.byte_if(|_| true)
    }

    #[inline]
    pub fn byte_if(&mut self, wanted: impl Fn(u8) -> bool) -> Option<u8> {
        let (&first, rest) = self.0.split_first()?;
        wanted(first).then(|| {
            self.0 = rest;
            first
        })
    }

    /// Steps over a byte, or a capital letter in either case.
    #[inline]
    pub fn eat(&mut self, wanted: u8) -> bool {
        self.byte_if(|byte| byte.to_ascii_uppercase() == wanted)
            .is_some()
    }

    pub fn expect(&mut self, wanted: u8) -> Option<()> {
        self.eat(wanted).then_some(())
    }

    /// Steps over a word in either case. The empty word is never there.
    pub fn eat_word(&mut self, word: &[u8]) -> bool {
        match self.0.split_at_checked(word.len()) {
            Some((start, rest)) if !word.is_empty() && start.eq_ignore_ascii_case(word) => {
                self.0 = rest;
                true
            }
            _ => false,
        }
    }

    #[inline]
    pub fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let len = self.0.iter().take_while(|&&byte| wanted(byte)).count();
        let (taken, rest) = self.0.split_at(len);
        self.0 = rest;
        taken
    }

    #[inline]
    pub fn skip_spaces(&mut self) {
        self.take_while(|byte| byte == b' ');
    }

    #[inline]
    pub fn digit(&mut self) -> Option<u8> {
        Some(self.byte_if(|byte| byte.is_ascii_digit())? - b'0')
    }

    /// A run of digits, held to a size that sums cannot overflow.
    #[inline]
    pub fn number(&mut self) -> Option<usize> {
        let mut number = usize::from(self.digit()?);
        while let Some(digit) = self.digit() {
            number = (number * 10 + usize::from(digit)).min(u32::MAX as usize);
        }
        Some(number)
    }

    /// Text between a pair of quotes or backslashes.
    pub fn quoted(&mut self) -> Option<&'a [u8]> {
        let mut ahead = *self;
        let quote = ahead.byte_if(|byte| b"'\"\\".contains(&byte))?;
        let text = ahead.take_while(|byte| byte != quote);
        ahead.expect(quote)?;
        *self = ahead;
        Some(text)
    }

    /// What lies between a parenthesis and its partner.
    pub fn parenthesised(&mut self) -> Option<&'a [u8]> {
        let inner = self.0.strip_prefix(b"(")?;
        let mut depth = 1_usize;
        let end = inner.iter().position(|&byte| {
            depth = depth + usize::from(byte == b'(') - usize::from(byte == b')');
            depth == 0
        })?;
        self.0 = &inner[end + 1..];
        Some(&inner[..end])
    }
}
