//! Opening, accepting, reading, writing and closing sockets.

use std::cell::{RefCell, RefMut};
use std::io;
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use mvbc_core::Value;
use mvbc_core::dynamic::fields;
use mvbc_core::global::Global;
use socket2::{Domain, Socket, Type};

use super::connection::{Connection, Wire};
use super::trust::Context;
use super::{Code, codes, flush_before_waiting, held, log, patience, status};

/// Makes the server's side of TLS on an accepted connection. As a closure, it is linked only into
/// programs that serve TLS.
type Greeter = Box<dyn Fn(&mut Wire) -> io::Result<rustls::Connection>>;

pub(super) struct Endpoint {
    pub connection: Connection,
    is_listening: bool,
    is_blocking: bool,
    greeter: Option<Greeter>,
}

impl Endpoint {
    fn connected(socket: Socket, is_blocking: bool) -> Result<Self, Code> {
        socket.set_nonblocking(true).map_err(codes::of)?;
        socket.set_tcp_nodelay(true).map_err(codes::of)?;
        Ok(Self {
            connection: Connection { socket, tls: None },
            is_listening: false,
            is_blocking,
            greeter: None,
        })
    }

    fn into_handle(self) -> Value {
        Value::object("a socket", RefCell::new(Some(self)))
    }

    /// Does a transfer under the deadline that a mode and a timeout give.
    fn transfer<T>(
        &mut self,
        (timeout, mode): (i64, i64),
        work: impl FnOnce(&mut Connection, Instant) -> io::Result<T>,
    ) -> Result<T, Code> {
        if self.is_listening {
            return Err(codes::NOT_CONNECTED);
        }
        let waits = blocks(mode, self.is_blocking)?;
        let wait = if waits {
            patience(timeout)
        } else {
            Duration::ZERO
        };
        work(&mut self.connection, Instant::now() + wait).map_err(|error| failure(error, waits))
    }
}

pub(super) fn endpoint(handle: &Value) -> Result<RefMut<'_, Endpoint>, Code> {
    let slot = held::<Option<Endpoint>>(handle, codes::NOT_A_SOCKET)?;
    RefMut::filter_map(slot, Option::as_mut).map_err(|_| codes::NOT_A_SOCKET)
}

fn blocks(mode: i64, current: bool) -> Result<bool, Code> {
    match mode {
        0 => Ok(current),
        1 | 2 => Ok(mode == 1),
        _ => Err(codes::INVALID),
    }
}

fn failure(error: io::Error, waited: bool) -> Code {
    match error.kind() {
        io::ErrorKind::TimedOut if !waited => codes::WOULD_BLOCK,
        _ => codes::of(error),
    }
}

fn resolve(host: &[u8], port: i64, wait: Duration) -> Result<Vec<SocketAddr>, Code> {
    let port = u16::try_from(port).map_err(|_| codes::INVALID)?;
    let host = String::from_utf8(host.into()).map_err(|_| codes::NO_HOST)?;
    if let Ok(address) = host.parse::<IpAddr>() {
        return Ok(vec![(address, port).into()]);
    }
    // The system's resolver takes no timeout, so it runs where it can be left behind.
    let (sender, receiver) = mpsc::channel();
    let lookup = move || drop(sender.send((host, port).to_socket_addrs()));
    std::thread::Builder::new()
        .spawn(lookup)
        .map_err(codes::of)?;
    let found = receiver.recv_timeout(wait).map_err(|_| codes::TIMED_OUT)?;
    Ok(found.map_err(|_| codes::NO_HOST)?.collect())
}

/// A socket for the first of the addresses with which `prepare` succeeds.
fn first_usable(
    addresses: &[SocketAddr],
    mut prepare: impl FnMut(&Socket, SocketAddr) -> io::Result<()>,
) -> Result<Socket, Code> {
    let mut code = codes::NO_HOST;
    for &address in addresses {
        let socket = Socket::new(Domain::for_address(address), Type::STREAM, None);
        match socket.and_then(|socket| prepare(&socket, address).map(|()| socket)) {
            Ok(socket) => return Ok(socket),
            Err(error) => code = codes::of(error),
        }
    }
    Err(code)
}

fn connect(host: &[u8], port: i64, mode: i64, deadline: Instant) -> Result<Endpoint, Code> {
    let is_blocking = blocks(mode, true)?;
    let left = || deadline.saturating_duration_since(Instant::now());
    let addresses = resolve(host, port, left())?;
    let mut untried = addresses.len() as u32;
    let socket = first_usable(&addresses, |socket, address| {
        log::note(format_args!("connect to {address}"));
        // A silent address must leave time for the others.
        let share = left() / untried;
        untried -= 1;
        socket.connect_timeout(&address.into(), share)
    })?;
    Endpoint::connected(socket, is_blocking)
}

pub fn open(host: &[u8], port: i64, mode: i64, timeout: i64, handle: &mut Value) -> Code {
    flush_before_waiting();
    status(|| {
        *handle = connect(host, port, mode, Instant::now() + patience(timeout))?.into_handle();
        Ok(())
    })
}

pub fn open_secure(
    host: &[u8],
    port: i64,
    mode: i64,
    timeout: i64,
    handle: &mut Value,
    context: &Value,
) -> Code {
    flush_before_waiting();
    status(|| {
        let context = held::<Context>(context, codes::BAD_CONTEXT)?;
        let deadline = Instant::now() + patience(timeout);
        let mut endpoint = connect(host, port, mode, deadline)?;
        let mut wire = Wire(&endpoint.connection.socket, Some(deadline));
        let tls = context.greet_server(&String::from_utf8_lossy(host), &mut wire);
        endpoint.connection.tls = Some(tls.map_err(codes::of)?.into());
        *handle = endpoint.into_handle();
        Ok(())
    })
}

fn bind(host: &[u8], port: i64, backlog: i64, greeter: Option<Greeter>) -> Result<Value, Code> {
    flush_before_waiting();
    let host = if host.is_empty() { b"127.0.0.1" } else { host };
    let socket = first_usable(&resolve(host, port, patience(0))?, |socket, address| {
        log::note(format_args!("listen on {address}"));
        socket.set_reuse_address(true)?;
        socket.bind(&address.into())?;
        socket.listen(backlog.clamp(1, 65_535) as i32)
    })?;
    let mut endpoint = Endpoint::connected(socket, true)?;
    (endpoint.is_listening, endpoint.greeter) = (true, greeter);
    Ok(endpoint.into_handle())
}

pub fn listen(host: &[u8], port: i64, backlog: i64, handle: &mut Value) -> Code {
    status(|| bind(host, port, backlog, None).map(|it| *handle = it))
}

pub fn listen_secure(
    host: &[u8],
    port: i64,
    backlog: i64,
    handle: &mut Value,
    context: &Value,
) -> Code {
    status(|| {
        let context = held::<Context>(context, codes::BAD_CONTEXT)?.clone();
        let config = context.server_config().map_err(|error| {
            log::note(format_args!("failed: {error}"));
            codes::BAD_CONTEXT
        })?;
        let greeter: Greeter = Box::new(move |wire| context.greet_client(config.clone(), wire));
        bind(host, port, backlog, Some(greeter)).map(|it| *handle = it)
    })
}

pub fn accept(
    server: &Value,
    mode: i64,
    timeout: i64,
    address: &mut Value,
    name: &mut Value,
    handle: &mut Value,
) -> Code {
    flush_before_waiting();
    status(|| {
        let server = endpoint(server)?;
        if !server.is_listening {
            return Err(codes::WRONG_KIND);
        }
        let waits = blocks(mode, server.is_blocking)?;
        let deadline = match waits {
            true => (timeout > 0).then(|| Instant::now() + patience(timeout)),
            false => Some(Instant::now()),
        };
        let listener = &server.connection.socket;
        let accepted = Wire(listener, deadline).retry(libc::POLLIN, || listener.accept());
        let (socket, peer) = accepted.map_err(|error| failure(error, waits))?;
        let peer = peer.as_socket().ok_or(codes::UNKNOWN)?;
        log::note(format_args!("accept from {peer}"));
        let mut client = Endpoint::connected(socket, waits)?;
        if let Some(greet) = &server.greeter {
            let deadline = Instant::now() + patience(timeout);
            let tls = greet(&mut Wire(&client.connection.socket, Some(deadline)));
            client.connection.tls = Some(tls.map_err(codes::of)?);
        }
        *address = peer.ip().to_string().into_bytes().into();
        *name = address.clone();
        *handle = client.into_handle();
        Ok(())
    })
}

pub fn read(
    handle: &Value,
    data: &mut Value,
    most: i64,
    timeout: i64,
    mode: i64,
    size: &mut Value,
) -> Code {
    const LARGEST: usize = 1 << 20;
    static BUFFER: Global<Vec<u8>> = Global::new(Vec::new());
    flush_before_waiting();
    (*data, *size) = (Value::EMPTY, Value::int(0));
    status(|| {
        let most = match usize::try_from(most).map_err(|_| codes::INVALID)? {
            0 => LARGEST,
            most => most.min(LARGEST),
        };
        BUFFER.with(|buffer| {
            buffer.resize(buffer.len().max(most), 0);
            let count = endpoint(handle)?
                .transfer((timeout, mode), |it, end| it.read(&mut buffer[..most], end))?;
            log::note(format_args!("read {count} bytes"));
            (*data, *size) = (buffer[..count].into(), Value::int(count as i64));
            if count == 0 {
                Err(codes::CLOSED)
            } else {
                Ok(())
            }
        })
    })
}

pub fn write(handle: &Value, data: &[u8], timeout: i64, mode: i64, size: &mut Value) -> Code {
    flush_before_waiting();
    let mut rest = data;
    let code =
        status(|| endpoint(handle)?.transfer((timeout, mode), |it, end| it.write(&mut rest, end)));
    let count = data.len() - rest.len();
    log::note(format_args!("wrote {count} bytes"));
    *size = Value::int(count as i64);
    code
}

pub fn close(handle: &Value) -> Code {
    status(|| {
        let endpoint = held::<Option<Endpoint>>(handle, codes::NOT_A_SOCKET)?.take();
        endpoint.map(drop).ok_or(codes::NOT_A_SOCKET)
    })
}

pub fn describe(handle: &Value, of_this_end: bool, description: &mut Value) -> Code {
    status(|| {
        let endpoint = endpoint(handle)?;
        let Connection { socket, tls } = &endpoint.connection;
        let address = if of_this_end {
            socket.local_addr()
        } else {
            socket.peer_addr()
        };
        let address = (address.map_err(codes::of)?.as_socket()).ok_or(codes::UNKNOWN)?;
        let is_secure = tls.is_some() || endpoint.greeter.is_some();
        let parts = [
            "open",
            &address.ip().to_string(),
            &address.port().to_string(),
            if is_secure { "secure" } else { "nonsecure" },
            if endpoint.is_blocking {
                "blocking"
            } else {
                "nonblocking"
            },
        ];
        *description = fields(parts.map(|part| part.as_bytes().into()));
        Ok(())
    })
}
