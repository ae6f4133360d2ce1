//! A loopback proxy in front of the server, which counts round trips and can lose an answer.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread::spawn;

use crate::server::SHARED;

#[derive(Default)]
pub struct Proxy {
    trips: AtomicUsize,
    is_asking: AtomicBool,
    cuts: AtomicBool,
}

fn relay(mut from: &TcpStream, mut to: &TcpStream, passes: impl Fn() -> bool) {
    let mut buffer = [0; 8192];
    while let Ok(count @ 1..) = from.read(&mut buffer)
        && passes()
        && to.write_all(&buffer[..count]).is_ok()
    {}
    drop(to.shutdown(Shutdown::Both));
}

impl Proxy {
    /// Gives the URL by which one process reaches an account through it.
    pub fn start(url: &str) -> (Arc<Self>, String) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let server = format!("127.0.0.1:{}", SHARED.port);
        let url = url.replace(&server, &address) + "?sslmode=disable";
        let proxy = Arc::new(Self::default());
        let state = proxy.clone();
        spawn(move || {
            let (client, _) = listener.accept().unwrap();
            let server = TcpStream::connect(server).unwrap();
            std::thread::scope(|scope| {
                scope.spawn(|| relay(&client, &server, || state.note_request()));
                relay(&server, &client, || state.note_answer());
            });
        });
        (proxy, url)
    }

    fn note_request(&self) -> bool {
        let is_new = !self.is_asking.swap(true, SeqCst);
        self.trips.fetch_add(is_new.into(), SeqCst);
        true
    }

    fn note_answer(&self) -> bool {
        self.is_asking.store(false, SeqCst);
        !self.cuts.load(SeqCst)
    }

    /// How many there have been since the last call.
    pub fn trips(&self) -> usize {
        self.trips.swap(0, SeqCst)
    }

    /// Ends the connection in place of the next answer.
    pub fn cut(&self) {
        self.cuts.store(true, SeqCst);
    }
}
