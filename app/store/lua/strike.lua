#!lua flags=allow-oom
-- Notes that a piece of work is about to begin, and returns how often it has begun. Its commit wipes the note.
local state, strikes = unpack(KEYS)
local given = cmsgpack.unpack(ARGV[1])

if redis.call('HGET', state, 'fence') ~= given.fence then
  return false
end
return redis.call('HINCRBY', strikes, given.work, 1)
