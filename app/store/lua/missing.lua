#!lua flags=no-writes
-- Returns the places, counted from 0, of the keys that do not exist.
local places = {}
for index, key in ipairs(KEYS) do
  if redis.call('EXISTS', key) == 0 then
    places[#places + 1] = index - 1
  end
end
return places
