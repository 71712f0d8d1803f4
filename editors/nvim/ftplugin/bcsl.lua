vim.bo.commentstring = '// %s'
vim.bo.comments = '://'
vim.b.undo_ftplugin = 'setlocal commentstring< comments< foldmethod< foldexpr< foldlevel<'
  .. ' | call v:lua.vim.treesitter.stop()'

require('bcsl.parser').start(0)
