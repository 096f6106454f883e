function ratbench_serve(requests, replies)
  % Answers the requests on one file descriptor, on another, until the first is closed.
  % session.py sends them, and wire.py describes their bytes.
  mlock();
  crash_dumps_octave_core(false);
  more('off');
  state = struct('handles', struct(), 'inputs', {{}}, 'result', [], 'home', '');
  while true
    % The pipes are opened for each message, since a plugin may call fclose('all').
    file = fopen(sprintf('/dev/fd/%d', requests), 'r');
    request = ratbench_read(file);
    fclose(file);
    try
      [reply, state] = ratbench_answer(request, state);
    catch failure
      frames = failure.stack;
      reply = struct('error', failure.message, 'identifier', failure.identifier, ...
                     'files', {{frames.file}}, 'names', {{frames.name}}, 'lines', [frames.line]);
    end
    fflush(stdout);
    file = fopen(sprintf('/dev/fd/%d', replies), 'w');
    ratbench_write(file, reply);
    fclose(file);
  end
end

function [reply, state] = ratbench_answer(request, state)
  reply = struct();
  if ~isempty(state.home) && ~strcmp(pwd(), state.home) % The plugin has called cd.
    ratbench_enter(state.home, state.path);
  end
  switch request.command
    case 'versions'
      reply.names = {'octave'};
      reply.versions = {version()};
      for package = pkg('list')
        reply.names{end + 1} = ['octave-', package{1}.name];
        reply.versions{end + 1} = package{1}.version;
      end
    case 'enter'
      ratbench_enter(request.folder, request.path);
      state.home = pwd();
      state.path = request.path;
    case 'load'
      for package = request.packages
        try
          pkg('load', package{1});
        end % If it is missing, the plugin's own line will say so.
      end
      nargin(request.name);
    case 'prepare'
      state.handles = rmfield(state.handles, request.released);
      state.fit = str2func(request.name);
      count = nargin(request.name);
      state.inputs = request.inputs(count < 0 | (1:5) <= count); % Below 0 stands for varargin.
      rand('state', request.seed);
      randn('state', request.seed);
    case 'fit'
      fit = state.fit;
      inputs = state.inputs;
      cpu = cputime();
      timer = tic();
      result = fit(inputs{:});
      reply.seconds = toc(timer);
      reply.cpu_seconds = cputime() - cpu;
      state.result = result;
    case 'fetch'
      result = state.result;
      state.result = [];
      state.inputs = {};
      if is_function_handle(result)
        state.handles.(request.handle) = result;
      elseif isstruct(result) && isscalar(result)
        reply.fields = struct();
        for name = request.fields(isfield(result, request.fields))
          reply.fields.(name{1}) = ratbench_numbers(result.(name{1}), ['the field ', name{1}]);
        end
      else
        error('it must return a function handle or one struct, not a %s of size %s', ...
              class(result), mat2str(size(result)));
      end
    case 'evaluate'
      model = state.handles.(request.handle);
      reply.values = ratbench_numbers(model(request.x), 'what the model returns');
  end
end

function ratbench_enter(home, folders)
  cd(home);
  for folder = folders
    addpath(folder{1}, '-end');
  end
end

function value = ratbench_numbers(value, what)
  if iscell(value)
    value = cellfun(@(each) ratbench_numbers(each, what), value, 'UniformOutput', false);
  elseif isnumeric(value) || islogical(value)
    value = full(double(value));
  else
    error('%s must be numbers, not a %s', what, class(value));
  end
end

function value = ratbench_read(file)
  head = fread(file, 2, 'double');
  if numel(head) < 2
    exit(0);
  end
  shape = fread(file, [1, head(2)], 'double');
  count = prod(shape);
  switch head(1)
    case 0
      value = reshape(fread(file, count, 'double'), shape);
    case 1
      parts = fread(file, count, 'double');
      value = complex(reshape(parts, shape), reshape(fread(file, count, 'double'), shape));
    case 2
      value = reshape(fread(file, count, 'double') ~= 0, shape);
    case 3
      value = reshape(char(fread(file, count, 'uint8')), shape);
    case 4
      value = cell(shape);
      for k = 1:count
        value{k} = ratbench_read(file);
      end
    case 5
      value = struct();
      for k = 1:count
        name = ratbench_read(file);
        value.(name) = ratbench_read(file);
      end
  end
end

function ratbench_write(file, value)
  if isstruct(value)
    names = fieldnames(value);
    fwrite(file, [5, 1, numel(names)], 'double');
    for k = 1:numel(names)
      ratbench_write(file, names{k});
      ratbench_write(file, value.(names{k}));
    end
    return
  end
  kind = iscomplex(value) + 3 * ischar(value) + 4 * iscell(value);
  fwrite(file, [kind, ndims(value), size(value)], 'double');
  if iscell(value)
    for k = 1:numel(value)
      ratbench_write(file, value{k});
    end
  elseif ischar(value)
    fwrite(file, uint8(value), 'uint8');
  else
    fwrite(file, real(value), 'double');
    if iscomplex(value)
      fwrite(file, imag(value), 'double');
    end
  end
end
