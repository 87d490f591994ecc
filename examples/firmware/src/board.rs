//! What the demonstration needs of the board: a clock, a console and a look at the stack.

use cortex_m::peripheral::{SYST, syst::SystClkSource};
use cortex_m_semihosting::{debug, hio};

pub struct Board {
    console: hio::HostStream,
}

impl Board {
    pub fn new() -> Option<Board> {
        // SAFETY: nothing else uses the core's peripherals.
        let mut timer = unsafe { cortex_m::Peripherals::steal() }.SYST;
        timer.set_clock_source(SystClkSource::Core);
        timer.set_reload(0xff_ffff);
        timer.enable_counter();
        Some(Board { console: hio::hstdout().ok()? })
    }

    /// Prints a letter and some words in hexadecimal, which needs none of `core::fmt`.
    #[inline(never)]
    pub fn print(&mut self, letter: u8, integers: &[u32], floats: &[&[f32]]) -> Option<()> {
        self.console.write_all(&[letter]).ok()?;
        for word in integers.iter().copied().chain(floats.iter().copied().flatten().map(|x| x.to_bits())) {
            let text: [u8; 9] = core::array::from_fn(|i| {
                if i == 0 { b' ' } else { b"0123456789abcdef"[(word >> (32 - 4 * i)) as usize & 15] }
            });
            self.console.write_all(&text).ok()?;
        }
        self.console.write_all(b"\n").ok()
    }
}

/// The SysTick ticks that a call takes, and its result.
#[inline(never)]
pub fn time<R>(work: impl FnOnce() -> R) -> (u32, R) {
    let start = SYST::get_current();
    let result = core::hint::black_box(core::hint::black_box(work)());
    (start.wrapping_sub(SYST::get_current()) & 0xff_ffff, result)
}

/// The most stack that has been used, in bytes: how far down the start-up code's paint is gone.
pub fn peak_stack() -> u32 {
    unsafe extern "C" {
        static _stack_start: u32;
        static _stack_end: u32;
    }
    let (top, bottom) = (&raw const _stack_start as u32, &raw const _stack_end as u32);
    // SAFETY: the linker script puts RAM between these addresses.
    let used = |&address: &u32| unsafe { (address as *const u32).read_volatile() } != cortex_m_rt::STACK_PAINT_VALUE;
    top - (bottom / 4..top / 4).map(|word| 4 * word).find(used).unwrap_or(top)
}

pub fn exit(success: bool) -> ! {
    loop {
        debug::exit(if success { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}

/// The symbol does not exist, so the program links only if the optimiser has removed every path to a panic. Replace
/// this with your own handler once your code can panic.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn a_panic_is_reachable() -> !;
    }
    a_panic_is_reachable()
}
