//! tmp
use ctnr_codegen::*;
fn main(){
 let a:Vec<String>=std::env::args().collect();
 let texts:Vec<(String,String)>=std::fs::read_dir("ctnr-library/systems").unwrap().map(|e|{let p=e.unwrap().path();(p.file_stem().unwrap().to_str().unwrap().to_string(),read_text(&p).unwrap())}).collect();
 let lib:Vec<(&str,&str)>=texts.iter().map(|t|(t.0.as_str(),t.1.as_str())).collect();
 let p=format!("ctnr-library/systems/{}.ctnr",a[1]);
 let u=load(File::new(&p,read_text(p.as_ref()).unwrap()),Environment{library:&lib,read:&read_text}).unwrap().remove(0);
 let t=std::time::Instant::now();
 let options=a[3..].iter().map(|o|{let (a,b)=o.split_once('=').unwrap();(a.into(),b.into())}).collect();
 let p=u.compile(&Request{dimension:a[2].parse().unwrap(),options,purpose:Purpose::Step,..Default::default()}).unwrap();
 println!("{:?} ghosts {:?}",t.elapsed(),p.ghosts());
 for k in p.kernels(){ let n=|f:&dyn Fn(&ctnr_ir::Op)->bool|k.stages.iter().flat_map(|s|&s.ops).filter(|o|f(o)).count(); use ctnr_ir::Op;
  println!("{:22} in {:3} out {:3} flops {:6} arith {:6} reads {:5} writes {:4} div {:3} rings {:3} zrings {:3} stages {:?}",k.name,k.inputs.len(),k.outputs.len(),k.flops(),n(&|o|o.flops()>0),n(&|o|matches!(o,Op::Read(_))),n(&|o|matches!(o,Op::Write(..))),n(&|o|matches!(o,Op::Call(ctnr_ir::Function::Sqrt,_)|Op::Binary(ctnr_ir::Binary::Div,..))),k.rings,k.ring_depths().iter().map(|d|d[1]).sum::<u32>(),k.stages.iter().map(|s|format!("{}{}{}:{}",s.extent[0],s.extent[1],s.extent[2],s.ops.len())).collect::<Vec<_>>().join(" "));}
 let t=std::time::Instant::now(); u.check().unwrap(); println!("check {:?}",t.elapsed());
 let t=std::time::Instant::now(); let v:Vec<_>=(1..4).flat_map(|d|u.variants(d)).collect(); let c=emit::rust_module(&emit::Embedding{name:"a",files:&[],dimensions:&[]},&v,false); println!("variants {:?} lines {}",t.elapsed(),c.lines().count());
}
