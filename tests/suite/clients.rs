//! Programs that read bindsig's output: Neovim and Chromium. `.ci/run` installs them.

use crate::common::*;
use crate::lsp::{LIBRARY, MAIN};
use std::process::Command;

#[test]
#[ignore = "needs Neovim"]
fn neovim_follows_and_renames_names() {
    let project = folder(&[
        ("loops.sld", LIBRARY),
        ("main.scm", MAIN),
        ("drive.lua", include_str!("../neovim.lua")),
    ]);
    let mut neovim = Command::new("nvim");
    neovim
        .args(["--headless", "--clean", "-n", "-c", "luafile drive.lua"])
        .env("BINDSIG", env!("CARGO_BIN_EXE_bindsig"));
    let ran = run_command(neovim.current_dir(&project), "");
    assert_eq!(ran.code, 0, "{}", ran.err);
    let read = |name: &str| std::fs::read_to_string(project.path().join(name)).unwrap();
    assert_eq!(read("main.scm"), MAIN.replace("item", "each").replace("(for ", "(for-all "));
    assert_eq!(
        read("loops.sld"),
        LIBRARY.replace("for)", "for-all)").replace("for\n", "for-all\n")
    );
}

#[test]
#[ignore = "needs Chromium"]
fn pointing_at_a_name_in_the_page_draws_arrows() {
    let text = "; <img src=x onerror=\"document.body.remove()\">\n(define-syntax with (syntax-rules () ((_ x e) (lambda (x) e))))\n(with a (a a))";
    let probe = "<script>
        const point = text => [...document.querySelectorAll('pre span')].findLast(name => name.textContent == text)
            .dispatchEvent(new MouseEvent('mouseover', {bubbles: true}));
        point('a');
        const drawn = [arrows.childElementCount, document.querySelectorAll('.lit').length];
        point('with');
        document.title = [...drawn, document.images.length, footer.textContent].join('/');
        </script>";
    let project =
        folder(&[("page.html", &(bindsig(&["scope", "-", "--format", "html"], text).out + probe))]);
    let mut chromium = Command::new("chromium");
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    chromium.args([
        "--disable-component-update",
        "--disable-sync",
        "--user-data-dir=profile",
        "--dump-dom",
    ]);
    // Chromium's sandbox refuses to start as root.
    chromium.args(
        (run_command(Command::new("id").arg("-u"), "").out.trim() == "0").then_some("--no-sandbox"),
    );
    let page =
        run_command(chromium.arg(project.path().join("page.html")).current_dir(&project), "").out;
    assert!(
        page.contains("<title>2/3/0/with : (x:bvar expr under {x}) -&gt; exprinferred macro"),
        "{page}"
    );
}
