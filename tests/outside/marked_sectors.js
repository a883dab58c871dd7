// Points at every other pixel of a picture, and gives the addresses of the sectors that are mostly
// painted in the colour of a chosen file.
(id) => {
  const canvas = document.getElementById(id);
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  const { left, top } = canvas.getBoundingClientRect();
  const isAmber = ([red, green, blue, alpha]) => alpha > 200 && red > 240 && green < 215 && blue < 130;
  const votes = new Map();
  for (let y = 0; y < canvas.height; y += 2) {
    for (let x = 0; x < canvas.width; x += 2) {
      canvas.dispatchEvent(new PointerEvent("pointermove", { clientX: left + x + 0.5, clientY: top + y + 0.5 }));
      const address = document.getElementById("readout").textContent.match(/^Sector (\S+)/)?.[1];
      const offset = 4 * (y * canvas.width + x);
      if (address) votes.set(address, (votes.get(address) ?? 0) + (isAmber(pixels.subarray(offset)) ? 1 : -1));
    }
  }
  canvas.dispatchEvent(new PointerEvent("pointerleave"));
  return [...votes].filter(([, lead]) => lead > 0).map(([address]) => address);
}
