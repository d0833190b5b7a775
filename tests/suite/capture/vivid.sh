# The checks that scripts/vivid runs inside its virtual machine.
# /dev/video0 and /dev/video2 are vivid webcams, /dev/video1 is the first one's metadata, and
# /dev/video9 is a loopback device.
export PATH=/tmp:/usr/bin:/bin
cd /tmp || exit
ln -s /proc/self/fd /dev/fd
failures=0

# run STATUS ARGUMENTS...: runs lapstitch, keeping its output for `says`.
run() {
  echo "\$ lapstitch ${*:2}"
  lapstitch "${@:2}" >output 2>&1
  ended "$1" $?
}
ended() { sed 's/^/    /' output; check "exit status $1" [ "$1" = "$2" ]; }
says() { check "says '$1'" grep -Eq -- "$1" output; }
check() {
  if "${@:2}"; then echo "  ok: $1"; else echo "  FAILED: $1"; failures=$((failures + 1)); fi
}
control() { v4l2-ctl -d "$1" -c "$2" 2>/dev/null; }
size_of() { stat -c %s "$1" 2>/dev/null || echo 0; }
# grows FILE: waits until it has grown by a few frames.
grows() {
  local goal=$(($(size_of "$1") + 40000))
  for _ in $(seq 300); do [ "$(size_of "$1")" -gt $goal ] && return; sleep 0.3; done
  false
}
waits_for() { for _ in $(seq 300); do grep -q "$1" output && return; sleep 0.3; done; false; }
# is_near FILE X R G B: the colour in column X of a video's first frame, low in the picture.
is_near() {
  local found
  read -ra found < <(ffmpeg -v error -i "$1" -frames 1 -vf "format=rgb24,crop=1:1:$2:170" \
      -f rawvideo - | od -An -tu1)
  set -- $((found[0] - $3)) $((found[1] - $4)) $((found[2] - $5))
  (($1 * $1 + $2 * $2 + $3 * $3 < 100))
}

# No udev runs here, so its links are made by hand.
mkdir -p /dev/v4l/by-id /dev/v4l/by-path
ln -s ../../video0 /dev/v4l/by-id/vivid-video-index0
ln -s ../../video2 /dev/v4l/by-path/platform-vivid.1-video-index0
small=(--camera-size 320x180 --camera-fps 10)
uname -r

run 0 devices
says '^/dev/video0 +vivid'
says 'also /dev/v4l/by-id/vivid-video-index0'
says 'yuyv +640x480 +1, 2, 4, 5, 10, 12.5, 15, 25 fps'
check "leaves out the metadata node" [ "$(grep -c '^/dev/video1' output)" = 0 ]

run 0 record a=/dev/v4l/by-id/vivid-video-index0 b=/dev/v4l/by-path/platform-vivid.1-video-index0 \
  -o yuyv --duration 3 "${small[@]}" --lock-exposure=8 --lock-white-balance
says 'yuyv 320x180 at 10 fps'
says 'a +[1-9][0-9]+ frames, 0 lost, 0 damaged'
says 'b +[1-9][0-9]+ frames, 0 lost, 0 damaged'
says 'exposure cannot be locked'
says 'white balance cannot be locked'
check "the yellow bar is 75% yellow" is_near yuyv/a.mkv 60 191 191 0
check "the blue bar is 75% blue" is_near yuyv/b.mkv 260 0 0 191

run 0 record 0 -o any --duration 2 "${small[@]}" --camera-format any
check "the yellow bar is 75% yellow in any format" is_near any/camera1.mkv 60 191 191 0

run 2 record 0 -o none --camera-size 123x45
says 'choose among yuyv 320x180'
run 2 record 1 -o none
says 'not a camera'

echo '$ lapstitch record a=0 b=2 (b fails and recovers, then a is unplugged)'
lapstitch record a=0 b=2 -o faults "${small[@]}" >output 2>&1 &
recorder=$!
check "both record" grows faults/b.mkv
lapstitch record 0 -o none 2>busy
check "a second user is told that it is busy" grep -q 'another program' busy
control 2 percentage_of_dropped_buffers=100
check "b is missed" waits_for '"b" is offline'
control 2 percentage_of_dropped_buffers=0
check "b records again" grows faults/b.mkv
control 2 inject_fatal_streaming_error=1
sleep 1
check "b records after a fatal error" grows faults/b.mkv
control 0 disconnect=1
sleep 2
check "a records after it is plugged in again" grows faults/a.mkv
kill -TERM $recorder
wait $recorder
ended 0 $?
says 'a .* [1-9] reconnections'
says 'b .* [1-9] reconnections'

ffmpeg -v error -nostdin -re -stream_loop -1 -i frames.mkv -c copy -f v4l2 /dev/video9 &
for _ in $(seq 100); do v4l2-ctl -d 9 -V 2>/dev/null | grep -q JP && break; sleep 0.5; done
run 0 record 9 -o mjpeg --duration 3 --lock-exposure=8 --lock-white-balance
says 'exposure is locked at 8 ms'
says 'white balance is locked at 4600 K'
held=$(v4l2-ctl -d 9 -l | grep -E 'exposure|white_balance' | grep -o 'value=[0-9]*' | xargs)
check "the driver holds the locks" [ "$held" = "value=0 value=4600 value=1 value=80" ]
says 'mjpeg 320x240'
digests() { ffmpeg -v error -i "$1" -c copy -f framemd5 - | awk '!/^#/ { print $NF }' | sort -u; }
check "the recording holds the very JPEGs sent" \
  [ "$(digests mjpeg/camera1.mkv)" = "$(digests frames.mkv)" ]

run 0 record 9 -o focus --duration 2 --lock-focus=30 --mains 50
held=$(v4l2-ctl -d 9 -l | grep -E 'focus|power_line' | grep -o 'value=[0-9]*' | xargs)
check "the driver holds focus and mains" [ "$held" = "value=1 value=30 value=0" ]

for format in nv12 uyvy422; do
  kill $!
  wait $!
  ffmpeg -v error -nostdin -re -f lavfi -i color=0xC86428:s=320x240:r=10 -pix_fmt $format -f v4l2 /dev/video9 &
  for _ in $(seq 100); do v4l2-ctl -d 9 -V 2>/dev/null | grep -qi "${format:0:4}" && break; sleep 0.5; done
  run 0 record 9 -o $format --duration 1 --camera-format any
  check "$format keeps its colour" is_near $format/camera1.mkv 60 200 100 40
done

control 9 sustain_framerate=1
run 2 record 9 -o none --camera-format any
says 'USB bus has no bandwidth left'

if [ $failures = 0 ]; then echo "All checks passed"; else echo "$failures checks failed"; fi
