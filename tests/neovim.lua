-- Drives the server from Neovim's own client, in a folder that `tests/suite/clients.rs` makes.

local function drive()
  vim.o.hidden = true
  vim.cmd('edit main.scm')
  local id = vim.lsp.start_client({ cmd = { os.getenv('BINDSIG'), 'lsp' }, root_dir = vim.fn.getcwd() })
  vim.lsp.buf_attach_client(0, id)

  ---@param what string
  ---@param holds fun(): boolean
  local function await(what, holds) assert(vim.wait(30000, holds), what) end
  await('start', function() return (vim.lsp.get_client_by_id(id) or {}).initialized end)

  vim.fn.search('item \'a')
  vim.lsp.buf.definition()
  await('definition', function() return vim.fn.getline('.'):sub(vim.fn.col('.')):match('^item all') ~= nil end)

  vim.lsp.buf.rename('each')
  await('rename', function() return vim.fn.getline(3):match('%(each all%) %(list each ') ~= nil end)

  vim.fn.search('for (', 'b')
  vim.lsp.buf.rename('for-all')
  await('rename across files', function() return vim.fn.getline(3):match('for%-all') ~= nil end)
  vim.cmd('silent wall')

  vim.fn.search('list each', 'e')
  vim.lsp.buf.references()
  await('references', function() return #vim.fn.getqflist() == 2 end)
end

local ok, failure = pcall(drive)
io.stderr:write(tostring(failure or ''))
vim.cmd(ok and 'qall!' or 'cquit')
