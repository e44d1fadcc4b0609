import { createHash } from 'node:crypto';
import { PAGE_BYTES } from '../../log/database.js';
import { DAY_DIGITS, PLACE_DIGITS, SEQUENCE_DIGITS, TIMESTAMP_DIGITS } from './places.js';

export const SCHEMA_VERSION = 1;
/** Begins the error of a script that finds a newer schema. The version follows. */
export const NEWER_SCHEMA = 'NEWERSCHEMA ';

export interface Script {
  readonly source: string;
  readonly digest: string;
}

const COMMON = `
local HEAD, KEY_SET, ANNOUNCED = 'gaugehouse:head', 'gaugehouse:keys', 'gaugehouse:announced'
local version = redis.call('HGET', HEAD, 'version')
if version and tonumber(version) > ${SCHEMA_VERSION} then return redis.error_reply('${NEWER_SCHEMA}' .. version) end

local taken = 0
local function take() taken = taken + 1 return ARGV[taken] end
local function daysOf(key) return 'gaugehouse:days:' .. key end
local function partition(key, place) return 'gaugehouse:day:' .. place:sub(1, ${DAY_DIGITS}) .. ':' .. key end
local function placeOf(member) return member:sub(1, ${PLACE_DIGITS}) end
local function sequenceOf(member) return member:sub(${TIMESTAMP_DIGITS + 1}, ${PLACE_DIGITS}) end

-- As a bound, a place sorts before its member, and with this suffix after it.
local PAST = '~'

-- Calls visit with the members between two places until it returns true. They may be large, so few are held at a time.
local function walk(key, low, high, reverse, skip, stride, visit)
  local command = reverse and 'ZREVRANGEBYLEX' or 'ZRANGEBYLEX'
  local min, max = '[' .. low, '(' .. high .. PAST
  local dayFrom, dayTo = '[' .. low:sub(1, ${DAY_DIGITS}), '[' .. high:sub(1, ${DAY_DIGITS})
  if reverse then dayFrom, dayTo = dayTo, dayFrom end
  while true do
    local day = redis.call(command, daysOf(key), dayFrom, dayTo, 'LIMIT', 0, 1)[1]
    if not day then return end
    dayFrom = '(' .. day
    local set = partition(key, day)
    local count = skip > 0 and redis.call('ZLEXCOUNT', set, min, max)
    if count and count <= skip then
      skip = skip - count
    else
      local from, to = min, max
      if reverse then from, to = max, min end
      repeat
        local members = redis.call(command, set, from, to, 'LIMIT', skip, stride)
        skip = 0
        for _, member in ipairs(members) do
          if visit(member, set) then return end
        end
        if #members == stride then from = '(' .. placeOf(members[stride]) .. (reverse and '' or PAST) end
      until #members < stride
    end
  end
end

local function latest(key, high)
  local found = false
  walk(key, '0', high, true, 0, 1, function(member) found = member return true end)
  return found
end
`;

function script(body: string): Script {
  const source = COMMON + body;
  return { source, digest: createHash('sha1').update(source).digest('hex') };
}

/** Takes the least sequence, the numbers of expectations, deletions and appends, and the fields of these, packed. */
export const COMMIT = script(`
local function digits(sequence) return string.format('%0${SEQUENCE_DIGITS}.0f', sequence) end
local head = redis.call('HGET', HEAD, 'sequence') or '0'
local first = math.max(head + 1, tonumber(take()))
local expectations, deletions, appends = tonumber(take()), tonumber(take()), tonumber(take())
local steps, offset = take(), 1
local function field()
  local text
  text, offset = struct.unpack('>I4c0', steps, offset)
  return text
end

for _ = 1, expectations do
  local key, expected = field(), field()
  local member = latest(key, PAST)
  if (member and tonumber(sequenceOf(member)) or nil) ~= tonumber(expected) then return false end
end

-- A Redis that is out of memory refuses only a script's first write, and only one that adds: so it is this or nothing.
if appends > 0 then redis.call('HSET', HEAD, 'version', ${SCHEMA_VERSION}, 'sequence', digits(first + appends - 1)) end

local deleted = 0
for _ = 1, deletions do
  local key, low, high, through = field(), field(), field(), tonumber(field())
  walk(key, low, high, false, 0, 16, function(member, set)
    if tonumber(sequenceOf(member)) > through then return end
    deleted = deleted + redis.call('ZREM', set, member)
    if member:sub(${PLACE_DIGITS + 1}, ${PLACE_DIGITS + 1}) == '!' then redis.call('ZREM', ANNOUNCED, placeOf(member) .. key) end
    if redis.call('EXISTS', set) == 0 then redis.call('ZREM', daysOf(key), member:sub(1, ${DAY_DIGITS})) end
  end)
  if redis.call('EXISTS', daysOf(key)) == 0 then redis.call('ZREM', KEY_SET, key) end
end

local lastSet
for i = 0, appends - 1 do
  local key, timestamp, flag, bytes = field(), field(), field(), field()
  local sequence, set = digits(first + i), partition(key, timestamp)
  redis.call('ZADD', set, 0, timestamp .. sequence .. flag .. bytes)
  if flag == '!' then redis.call('ZADD', ANNOUNCED, sequence, timestamp .. sequence .. key) end
  if set ~= lastSet then
    redis.call('ZADD', daysOf(key), 0, timestamp:sub(1, ${DAY_DIGITS}))
    redis.call('ZADD', KEY_SET, 0, key)
    lastSet = set
  end
end
return { digits(first), deleted }`);

export const HEAD = script(`return redis.call('HGET', HEAD, 'sequence') or '0'`);

export const SCAN = script(`
local key, low, high, reverse, skip, limit = take(), take(), take(), take() == 'true', tonumber(take()), tonumber(take())
local page, size = {}, 0
walk(key, low, high, reverse, skip, math.min(limit, 16), function(member)
  page[#page + 1] = member
  size = size + #member - ${PLACE_DIGITS + 1}
  return #page == limit or size >= ${PAGE_BYTES}
end)
return page`);

export const LATEST = script(`
local found, size = {}, 0
for i = 3, #ARGV do
  local member = latest(ARGV[i], ARGV[1])
  if member then size = size + #member - ${PLACE_DIGITS + 1} end
  if size > tonumber(ARGV[2]) then break end
  found[i - 2] = member
end
return found`);

export const KEYS = script(`
return redis.call('ZRANGEBYLEX', KEY_SET, '[' .. take(), '(' .. take(), 'LIMIT', 0, take())`);

export const DAYS = script(`
local key = take()
local days = redis.call('ZRANGEBYLEX', daysOf(key), '[' .. take(), '[' .. take())
for i, day in ipairs(days) do days[i] = { day, redis.call('ZCARD', partition(key, day)) } end
return days`);

export const COUNT = script(`
local key, low, high = take(), take(), take()
return redis.call('ZLEXCOUNT', partition(key, low), '[' .. low, '(' .. high .. PAST)`);

export const ANNOUNCED = script(`
local page, size = {}, 0
for i, notice in ipairs(redis.call('ZRANGEBYSCORE', ANNOUNCED, '(' .. take(), '+inf', 'LIMIT', 0, take())) do
  local place, key = placeOf(notice), notice:sub(${PLACE_DIGITS + 1})
  local member = redis.call('ZRANGEBYLEX', partition(key, place), '[' .. place, '(' .. place .. PAST)[1]
  page[i] = { key, member }
  size = size + #member
  if size >= ${PAGE_BYTES} then break end
end
return page`);
