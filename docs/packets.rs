//! Sends a million packets over UDP on the loopback interface, through a simulated link that loses
//! datagrams in bursts. The receiver checks every packet that it delivers.
//!
//! ```sh
//! cargo run --release --example packets                 # the bundled stream design
//! cargo run --release --example packets -- link.toml    # another design
//! ```
//!
//! The design file's `[simulation]` table gives the deadline and the link. By default the deadline
//! is the length of the code, and the link loses 10% of the datagrams in bursts of 5.

use std::error::Error;
use std::net::UdpSocket;
use std::time::Duration;
use std::{env, fs, io, thread};

use protograph_designer::codec::{Delivery, StreamCodec, StreamDecoding, StreamStatistics};
use protograph_designer::{Cancel, Design, Setting};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const PACKETS: u64 = 1_000_000;
const MAX_PACKET_SIZE: usize = 1200;
/// The loopback interface has no rate, so a sender would overflow the receiver's socket. Here the
/// receiver acknowledges each batch of datagrams instead. On a real link, pace the sender.
const BATCH: u64 = 32;
/// The receiver stops after this much silence.
const SILENCE: Duration = Duration::from_secs(1);

type Failure = Box<dyn Error + Send + Sync>;

fn main() -> Result<(), Failure> {
    let design = match env::args().nth(1) {
        Some(path) => Design::from_toml(&fs::read_to_string(path)?)?,
        None => Design::from_toml(include_str!("../designs/stream.toml"))?,
    };
    let cancel = Cancel::new();
    let code = design.lift(&cancel)?;
    let codec = StreamCodec::new(&code, MAX_PACKET_SIZE, &cancel)?;
    let number = |setting| design.setting(setting).parse::<f64>().ok();
    let deadline = number(Setting::Delay).map_or(code.sent_symbols() as u64, |slots| slots as u64);
    let loss = number(Setting::ErasureRates).unwrap_or(0.1);
    // A design that has an erasure rate but no burst length is for independent losses.
    let independent = number(Setting::ErasureRates).map(|loss| 1.0 / (1.0 - loss));
    let burst = number(Setting::BurstLength).or(independent).unwrap_or(5.0);
    println!(
        "rate {:.3}, deadline {deadline}, loss {loss} in bursts of {}",
        codec.rate(),
        (100.0 * burst).round() / 100.0
    );

    let (near, far) = (
        UdpSocket::bind("127.0.0.1:0")?,
        UdpSocket::bind("127.0.0.1:0")?,
    );
    for (socket, peer) in [(&near, &far), (&far, &near)] {
        socket.connect(peer.local_addr()?)?;
        socket.set_read_timeout(Some(SILENCE))?;
    }
    let mut link = LossyLink::new(near, loss, burst);
    let counts = thread::scope(|scope| {
        let receiver = scope.spawn(|| receive(&codec, deadline, &far));
        send(&codec, deadline, &mut link)?;
        let (dropped, sent) = (link.dropped, link.dropped + link.carried);
        println!("sent {PACKETS} packets as {sent} datagrams; the link lost {dropped}");
        receiver.join().expect("the receiver does not panic")
    })?;
    println!(
        "{} packets arrived, {} were recovered and {} were lost",
        counts.received, counts.recovered, counts.lost
    );
    Ok(())
}

/// The data packet with this index, which has from 0 to 1,200 bytes.
fn packet(index: u64) -> Vec<u8> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(index);
    let mut bytes = vec![0; random.random_range(0..=MAX_PACKET_SIZE)];
    random.fill(&mut bytes[..]);
    bytes
}

fn send(codec: &StreamCodec, deadline: u64, link: &mut LossyLink) -> Result<(), Failure> {
    let mut encoder = codec.encoder();
    for index in 0..PACKETS {
        encoder.push(&packet(index), |datagram| link.send(datagram))?;
    }
    // Without a flush, the last packets would have no parity after them.
    encoder.flush(deadline, |datagram| link.send(datagram))?;
    Ok(())
}

fn receive(
    codec: &StreamCodec,
    deadline: u64,
    socket: &UdpSocket,
) -> Result<StreamStatistics, Failure> {
    let mut decoder = codec.decoder(StreamDecoding::Ml, deadline)?;
    let mut deliver = |delivery: Delivery| {
        if let Delivery::Data { index, bytes, .. } = delivery {
            assert_eq!(bytes, packet(index));
        }
    };
    let mut buffer = vec![0; codec.max_datagram_size()];
    for count in 1.. {
        let size = match socket.recv(&mut buffer) {
            Ok(size) => size,
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
            Err(error) => return Err(error.into()),
        };
        // A bad datagram does not harm the decoder, so the receiver carries on.
        if let Err(error) = decoder.push(&buffer[..size], &mut deliver) {
            eprintln!("{error}");
        }
        if count % BATCH == 0 {
            socket.send(&[0])?;
        }
    }
    Ok(decoder.finish(&mut deliver))
}

/// A socket behind a Gilbert-Elliott channel, which drops every datagram while it is in a burst.
struct LossyLink {
    socket: UdpSocket,
    random: Xoshiro256PlusPlus,
    /// The probabilities that a burst starts, and that it continues.
    to_burst: [f64; 2],
    is_in_burst: bool,
    carried: u64,
    dropped: u64,
}

impl LossyLink {
    fn new(socket: UdpSocket, loss: f64, burst: f64) -> Self {
        Self {
            socket,
            random: Xoshiro256PlusPlus::seed_from_u64(1),
            to_burst: [loss / (1.0 - loss) / burst, 1.0 - 1.0 / burst],
            is_in_burst: false,
            carried: 0,
            dropped: 0,
        }
    }

    fn send(&mut self, datagram: &[u8]) {
        self.is_in_burst =
            self.random.random::<f64>() < self.to_burst[usize::from(self.is_in_burst)];
        // A datagram that cannot be sent is one more loss.
        if self.is_in_burst || self.socket.send(datagram).is_err() {
            self.dropped += 1;
            return;
        }
        self.carried += 1;
        if self.carried.is_multiple_of(BATCH) {
            self.socket.recv(&mut [0]).ok();
        }
    }
}
