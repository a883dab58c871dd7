//! Headless Chromium, driven over a pipe with its DevTools protocol.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(60);

/// Chromium wants the pipe as descriptors 3 and 4, and as root it refuses to start in its sandbox.
const LAUNCH: &str = r#"
    if [ "$(id -u)" = 0 ]; then set -- --no-sandbox "$@"; fi
    exec chromium --headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run \
        --disable-background-networking --disable-component-update --disable-sync "$@" 3<&0 4>&1 >log 2>&1
"#;

pub struct Browser {
    process: Child,
    messages: Receiver<Value>,
    /// Holds the profile, the log and the downloads.
    home: TempDir,
    last_id: u64,
    tab: Value,
    events: Vec<Value>,
}

impl Browser {
    pub fn open(page: &Path) -> Self {
        let home = tempfile::tempdir().unwrap();
        let profile = format!("--user-data-dir={}", home.path().join("profile").display());
        let mut command = Command::new("sh");
        command
            .args(["-c", LAUNCH, "sh", &profile])
            .current_dir(&home)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let replies = BufReader::new(process.stdout.take().unwrap()).split(0).map_while(Result::ok);
        let (sender, messages) = mpsc::channel();
        let mut replies = replies.map(|reply| serde_json::from_slice(&reply).unwrap());
        std::thread::spawn(move || replies.try_for_each(|reply| sender.send(reply)));

        let mut browser = Self { process, messages, home, last_id: 0, tab: Value::Null, events: Vec::new() };
        let saving =
            json!({ "behavior": "allow", "downloadPath": browser.downloads(), "eventsEnabled": true });
        browser.call("Browser.setDownloadBehavior", saving);
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        browser.tab = browser.call("Target.attachToTarget", attach)["sessionId"].take();
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        // What a worker does shows only to those who attach to it.
        let workers = json!({ "autoAttach": true, "waitForDebuggerOnStart": false, "flatten": true });
        browser.call("Target.setAutoAttach", workers);
        browser.resize(1280, 1000);
        browser.call("Page.navigate", json!({ "url": format!("file://{}", page.display()) }));
        browser.wait_until("location.protocol === 'file:' && document.readyState === 'complete'");
        browser
    }

    fn downloads(&self) -> PathBuf {
        self.home.path().join("downloads")
    }

    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).unwrap_or_else(|cause| {
            panic!(
                "chromium: {cause}\n{}",
                std::fs::read_to_string(self.home.path().join("log")).unwrap_or_default()
            )
        });
        if message["method"] == "Target.attachedToTarget"
            && message["params"]["targetInfo"]["type"] == "worker"
        {
            for method in ["Runtime.enable", "Log.enable", "Network.enable"] {
                self.write(json!({ "id": 0, "method": method, "sessionId": message["params"]["sessionId"] }));
            }
        }
        message
    }

    fn send(&mut self, method: &str, params: Value) {
        self.last_id += 1;
        let mut request = json!({ "id": self.last_id, "method": method, "params": params });
        if !self.tab.is_null() {
            request["sessionId"] = self.tab.clone();
        }
        self.write(request);
    }

    fn write(&self, request: Value) {
        // If Chromium is gone, waiting for the reply says why.
        let _ = self.process.stdin.as_ref().unwrap().write_all(format!("{request}\0").as_bytes());
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.send(method, params);
        loop {
            let mut message = self.receive();
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let params = json!({ "expression": expression, "awaitPromise": true, "returnByValue": true });
        let mut reply = self.call("Runtime.evaluate", params);
        assert!(reply["exceptionDetails"].is_null(), "{expression}: {reply}\n{:?}", self.complaints());
        reply["result"]["value"].take()
    }

    #[track_caller]
    pub fn wait_until(&mut self, condition: &str) {
        let start = std::time::Instant::now();
        while self.evaluate(condition) != true {
            if start.elapsed() > PATIENCE {
                let shown = self.evaluate("document.body.innerText");
                panic!("never true: {condition}\n{:?}\n{shown}", self.complaints());
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// The text of each element that a selector matches.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let texts =
            format!("[...document.querySelectorAll({})].map((found) => found.textContent)", json!(selector));
        serde_json::from_value(self.evaluate(&texts)).unwrap()
    }

    /// Waits for an element that matches the selector and holds `text`.
    #[track_caller]
    pub fn shows(&mut self, selector: &str, text: &str) {
        self.wait_until(&format!("{} !== undefined", finder(selector, text)));
    }

    /// Clicks on such an element with the mouse.
    #[track_caller]
    pub fn click(&mut self, selector: &str, text: &str) {
        self.shows(selector, text);
        self.wait_until(&format!("{}.checkVisibility()", finder(selector, text)));
        let middle = self.middle(selector, text);
        for kind in ["mousePressed", "mouseReleased"] {
            let event =
                json!({ "type": kind, "x": middle[0], "y": middle[1], "button": "left", "clickCount": 1 });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    fn middle(&mut self, selector: &str, text: &str) -> Value {
        self.evaluate(&format!(
            "{{ const found = {}; found.scrollIntoView({{ block: 'center' }});
                const box = found.getBoundingClientRect(); [box.x + box.width / 2, box.y + box.height / 2] }}",
            finder(selector, text)
        ))
    }

    /// Drags host files or folders over the page, and drops them on the element that then shows.
    pub fn drop_files(&mut self, selector: &str, paths: &[PathBuf]) {
        let data = json!({ "items": [], "files": paths, "dragOperationsMask": 1 });
        self.call("Input.dispatchDragEvent", json!({ "type": "dragEnter", "x": 5, "y": 5, "data": data }));
        self.wait_until(&format!("{}.checkVisibility()", finder(selector, "")));
        let middle = self.middle(selector, "");
        for kind in ["dragOver", "dragOver", "drop"] {
            self.call(
                "Input.dispatchDragEvent",
                json!({ "type": kind, "x": middle[0], "y": middle[1], "data": data }),
            );
        }
    }

    /// Reloads the page, and gives whether it asked first. If it does, the answer is to stay.
    pub fn asks_before_leaving(&mut self) -> bool {
        self.send("Page.reload", json!({}));
        loop {
            match self.receive()["method"].as_str() {
                Some("Page.javascriptDialogOpening") => break,
                Some("Page.loadEventFired") => return false,
                _ => {}
            }
        }
        self.call("Page.handleJavaScriptDialog", json!({ "accept": false }));
        true
    }

    pub fn press(&mut self, key: &str) {
        for kind in ["keyDown", "keyUp"] {
            self.call("Input.dispatchKeyEvent", json!({ "type": kind, "key": key }));
        }
    }

    pub fn resize(&mut self, width: u32, height: u32) {
        let metrics = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", metrics);
    }

    /// Waits for a download to end, and reads it.
    pub fn downloaded(&mut self, name: &str) -> Vec<u8> {
        let is_done = |event: &Value| {
            event["method"] == "Browser.downloadProgress" && event["params"]["state"] == "completed"
        };
        while !self.events.iter().any(is_done) {
            let event = self.receive();
            self.events.push(event);
        }
        self.events.retain(|event| !is_done(event));
        std::fs::read(self.downloads().join(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    /// Exceptions, console output, policy violations, and requests for anything beyond the page.
    pub fn complaints(&self) -> Vec<&Value> {
        let is_complaint = |event: &&Value| match event["method"].as_str().unwrap_or_default() {
            "Runtime.exceptionThrown" | "Runtime.consoleAPICalled" => true,
            "Log.entryAdded" => event["params"]["entry"]["level"] == "error",
            "Network.requestWillBeSent" => {
                let url = event["params"]["request"]["url"].as_str().unwrap_or_default();
                event["params"]["documentURL"] != url
                    && !url.starts_with("data:")
                    && !url.starts_with("blob:")
            }
            _ => false,
        };
        self.events.iter().filter(is_complaint).collect()
    }
}

fn finder(selector: &str, text: &str) -> String {
    format!(
        "[...document.querySelectorAll({})].find((found) => found.textContent.includes({}))",
        json!(selector),
        json!(text)
    )
}

impl Drop for Browser {
    fn drop(&mut self) {
        self.tab = Value::Null;
        self.send("Browser.close", json!({}));
        while self.messages.recv_timeout(PATIENCE).is_ok() {}
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
