//! GETSOCKETOPTIONS and SETSOCKETOPTIONS.

use std::io;
use std::time::Duration;

use mvbc_core::dynamic::{fields, joined};
use mvbc_core::{Value, mark};
use socket2::Socket;

use super::sockets::endpoint;
use super::{Code, codes, halves, split, status};

const ON: usize = 1;
const OFF: usize = 2;
const NAMES: &[u8] =
    b"REUSEADDR\xfeKEEPALIVE\xfeLINGER\xfeBROADCAST\xfeOOBINLINE\xfeNODELAY\xfeSNDBUF\xfeRCVBUF\xfeTYPE\xfeERROR";

/// Whether an option is on, and its amount if it has one.
fn current(socket: &Socket, name: &[u8]) -> io::Result<(bool, Option<usize>)> {
    Ok(match name {
        b"REUSEADDR" => (socket.reuse_address()?, None),
        b"KEEPALIVE" => (socket.keepalive()?, None),
        b"BROADCAST" => (socket.broadcast()?, None),
        b"OOBINLINE" => (socket.out_of_band_inline()?, None),
        b"NODELAY" => (socket.tcp_nodelay()?, None),
        b"LINGER" => {
            let time = socket.linger()?.map(|it| it.as_millis() as usize);
            (time.is_some(), time)
        }
        b"SNDBUF" => (true, Some(socket.send_buffer_size()?)),
        b"RCVBUF" => (true, Some(socket.recv_buffer_size()?)),
        b"TYPE" => (true, Some(libc::SOCK_STREAM as usize)),
        b"ERROR" => {
            let code = socket.take_error()?.map(|it| codes::of(it) as usize);
            (code.is_some(), code)
        }
        _ => return Err(io::Error::from_raw_os_error(libc::ENOPROTOOPT)),
    })
}

pub fn get(handle: &Value, options: &mut Value) -> Code {
    status(|| {
        let endpoint = endpoint(handle)?;
        let asked = match options.is_assigned() && !options.is_empty() {
            true => options.text().to_ascii_uppercase(),
            false => NAMES.into(),
        };
        let mut found = Vec::new();
        for name in split(&asked, mark::FIELD).map(|it| halves(it, mark::VALUE).0) {
            let (is_on, amount) = current(&endpoint.connection.socket, name).map_err(codes::of)?;
            let numbers = [if is_on { ON } else { OFF }].into_iter().chain(amount);
            let numbers = numbers.map(|it| Value::int(it as i64));
            found.push(joined(
                [name.into()].into_iter().chain(numbers),
                mark::VALUE,
            ));
        }
        *options = fields(found);
        Ok(())
    })
}

pub fn set(handle: &Value, options: &[u8]) -> Code {
    let number = |text: &[u8]| {
        let number = str::from_utf8(text)
            .ok()
            .and_then(|it| it.parse::<i32>().ok());
        number
            .and_then(|it| usize::try_from(it).ok())
            .ok_or(codes::INVALID)
    };
    status(|| {
        let endpoint = endpoint(handle)?;
        let socket = &endpoint.connection.socket;
        for option in split(&options.to_ascii_uppercase(), mark::FIELD) {
            let (name, rest) = halves(option, mark::VALUE);
            let (state, amount) = halves(rest, mark::VALUE);
            let is_on = || match number(state)? {
                state @ (ON | OFF) => Ok(state == ON),
                _ => Err(codes::INVALID),
            };
            let size = || number(if amount.is_empty() { state } else { amount });
            let result = match name {
                b"REUSEADDR" => socket.set_reuse_address(is_on()?),
                b"KEEPALIVE" => socket.set_keepalive(is_on()?),
                b"BROADCAST" => socket.set_broadcast(is_on()?),
                b"OOBINLINE" => socket.set_out_of_band_inline(is_on()?),
                b"NODELAY" => socket.set_tcp_nodelay(is_on()?),
                b"LINGER" if is_on()? => {
                    let seconds = number(amount)?.div_ceil(1000);
                    socket.set_linger(Some(Duration::from_secs(seconds as u64)))
                }
                b"LINGER" => socket.set_linger(None),
                b"SNDBUF" => socket.set_send_buffer_size(size()?),
                b"RCVBUF" => socket.set_recv_buffer_size(size()?),
                _ => return Err(codes::NO_OPTION),
            };
            result.map_err(codes::of)?;
        }
        Ok(())
    })
}
