// A slider jumps to wherever a finger lands, even if the finger only means to scroll. So a touch is
// held back until it lifts or moves sideways. One that moves up or down is dropped.
const STILL = 8;
const onTrack = (event) => event.target.closest?.("[data-testid=stSlider] [role=group]");
const listen = (kind, handler) => addEventListener(kind, handler, true);
let held = null;

function release() {
  const touch = held;
  held = null;
  touch.target.dispatchEvent(new PointerEvent("pointerdown", touch));
}

listen("touchstart", (event) => onTrack(event) && event.stopPropagation());
listen("pointerdown", (event) => {
  if (event.isTrusted && event.pointerType === "touch" && onTrack(event)) {
    event.stopPropagation();
    held = event;
  }
});
listen("pointermove", (event) => {
  if (held?.pointerId !== event.pointerId) return;
  const across = Math.abs(event.clientX - held.clientX);
  const down = Math.abs(event.clientY - held.clientY);
  if (across > Math.max(STILL, down)) release();
  else if (down > STILL) held = null;
});
listen("pointerup", (event) => held?.pointerId === event.pointerId && release());
listen("pointercancel", () => (held = null));
